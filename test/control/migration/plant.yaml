# The site on which release 0.2.0 wrote the journals beside this file. Never change it.
format: 1
map:
  vertices:
    A: {at: [0, 0], level: L1}
    B: {at: [10, 0], level: L1}
    C: {at: [20, 0], level: L1}
    D: {at: [20, 10], level: L1}
    E: {at: [10, 10], level: L1}
    F: {at: [0, 10], level: L1}
    G: {at: [30, 0], level: L1}
    H: {at: [30, 10], level: L1}
    P: {at: [-6, 10], level: L1}
    K1: {at: [-6, 0], level: L1}
    K2: {at: [-6, 0], level: L2}
    U: {at: [0, 0], level: L2}
    V: {at: [10, 0], level: L2}
  lanes:
    - {from: A, to: B}
    - {from: B, to: C, door: gate}
    - {from: C, to: D}
    - {from: D, to: E}
    - {from: E, to: F}
    - {from: F, to: A}
    - {from: B, to: E}
    - {from: C, to: G}
    - {from: D, to: H}
    - {from: G, to: H}
    - {from: F, to: P}
    - {from: A, to: K1}
    - {from: K2, to: U}
    - {from: U, to: V}
  doors: {gate: {time: 3}}
  lifts: {main: {cabins: [K1, K2], time: 10}}
vehicles:
  - {id: 1, start: A}
  - {id: 2, start: B}
  - {id: 3, start: F}
  - {id: 4, start: H}
  - {id: 5, start: P}
tasks:
  - {id: upstairs, vehicle: 1, stops: [V]}
  - {id: short, vehicle: 2, stops: [B]}
  - id: pallet
    vehicle: 2
    priority: 2
    due: 500
    stops: [{vertex: B, action: pick, dwell: 2, parameters: {height: 1.5}}, {vertex: G, action: drop, dwell: 20}]
  - {id: check, vehicle: 3, stops: [{vertex: E, action: wait_for_release}, F]}
  - {id: later, vehicle: 3, stops: [F]}
  - {id: unwanted, vehicle: 3, stops: [A]}
