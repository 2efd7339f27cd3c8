building_name: depot
doors:
  gate: {endpoints: [[2, -1], [2, 1]], map: ground}
levels:
  ground:
    lanes:
      - [0, 1, {door_name: gate, speed_limit: 0.5}]
      - [1, 0, {door_name: gate, speed_limit: 0}]
      - [1, 2, {mutex: aisle}]
    vertices:
      - [0, 0, {name: dock, is_charger: true}]
      - [4, 0, {name: ''}]
      - [4, -3, {name: Süd, is_parking_spot: true, mutex: aisle}]
  upper:
    lanes:
      - [0, 1, {is_bidirectional: true}]
    vertices:
      - [0, 0, {name: dock}]
      - [5, 0, {name: shelf, lift: cargo}]
