format: 1
map:
  vertices: {A: [0, 0], B: [10, 0], C: [10, 8], Süd: [0, -8]}
  lanes:
    - {from: A, to: B}
    - {from: B, to: C}
    - {from: A, to: Süd}
vehicle: {radius: 0.4, speed: 1.5, acceleration: 0.5}
vehicles:
  - {id: 1, start: A, goals: [C, A], dwell: 2}
  - {id: tug, start: B, radius: 0.6, turn_rate: 1, margin: 0.3, tolerance: 0.1, vertex_stops: yes}
  - {id: late, start: B}
tasks:
  - {id: rush, at: 5, stops: [Süd, {vertex: C, dwell: 9}], dwell: 1, priority: 2}
  - {vehicle: tug, stops: [A]}
stream: {count: 7, interval: 30, dwell: 1, goals: [A, C]}
radio: {loss: 0.1, repeat: 0.05, delay: 0.3, noise: 0.02}
events:
  - {at: 3, stall: 1, for: 20}
  - {at: 4, silence: tug}
  - {at: 5, reboot: 1}
  - {at: 6, push: 1, to: [2, 0.5]}
  - {at: 7, join: late}
  - {at: 8, remove: tug}
  - {at: 9, close: [B, A], for: 60}
  - {at: 10, pause: true, for: 5}
  - {at: 11, cancel: rush}
time_limit: 300
solvable: false
