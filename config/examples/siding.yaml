# Two vehicles meet in a single lane, and one steps into the siding.
format: 1
map:
  vertices: {west: [0, 0], middle: [12, 0], east: [20, 0], siding: [12, 4]}
  lanes:
    - {from: west, to: middle}
    - {from: middle, to: east}
    - {from: middle, to: siding}
vehicle: {radius: 0.5, speed: 1.0}
vehicles:
  - {id: 1, start: west, goals: [east]}
  - {id: 2, start: east, goals: [west]}
time_limit: 120
