# A small shift with all three kinds of lane, a stalled vehicle and a closed lane.
format: 1
map:
  vertices:
    A: [0, 0]
    B: [12, 0]
    C: [24, 0]
    D: [24, 12]
    E: [12, 12]
    F: [0, 12]
    goods_in: [-5, 0]
    goods_out: [-5, 12]
    press: [12, -5]
    lathe: [29, 0]
    paint: [29, 12]
    store: [12, 17]
  lanes:
    - {from: A, to: B, kind: dual, gap: 1.5}
    - {from: B, to: C, kind: dual, gap: 1.5}
    - {from: C, to: D, kind: one_way}
    - {from: D, to: E}
    - {from: E, to: F}
    - {from: F, to: A, kind: one_way}
    - {from: B, to: E}
    - {from: A, to: goods_in}
    - {from: F, to: goods_out}
    - {from: B, to: press}
    - {from: C, to: lathe}
    - {from: D, to: paint}
    - {from: E, to: store}
vehicle: {radius: 0.5, speed: 1.0}
vehicles:
  - {id: 1, start: goods_in, goals: [press, store, goods_in], dwell: 3}
  - {id: 2, start: store, goals: [lathe, paint, goods_out], dwell: 3}
  - {id: 3, start: lathe, goals: [goods_in, press, lathe], dwell: 3}
  - {id: 4, start: paint, goals: [press, goods_out, store], dwell: 3}
events:
  - {at: 20, stall: 3, for: 10}
  - {at: 60, close: [B, E], for: 30}
time_limit: 600
