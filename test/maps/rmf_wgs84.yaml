# On the central meridian of UTM zone 32.
name: yard
coordinate_system: wgs84
parameters:
  generate_crs: [1, EPSG:32632]
  suggested_offset_x: [3, 500000]
  suggested_offset_y: [3, 5538600]
levels:
  yard:
    lanes:
      - [0, 1, {bidirectional: [4, true], graph_idx: [2, 0]}]
      - [0, 2, {bidirectional: [4, true], graph_idx: [2, 0]}]
    vertices:
      - [9.0, 50.0, 0, gate]
      - [9.001, 50.0, 0, east]
      - [9.0, 50.001, 0, north]
