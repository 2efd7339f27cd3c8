# A small plant for `agv-coord study`: a one-way loop with docks, and the pallets that it moves.
format: 1
map:
  vertices:
    A: [0, 0]
    B: [14, 0]
    C: [28, 0]
    D: [42, 0]
    E: [42, 18]
    F: [28, 18]
    G: [14, 18]
    H: [0, 18]
    goods_in: [0, -4]
    store: [14, -4]
    press: [28, -4]
    weld: [46, 0]
    paint: [42, 22]
    goods_out: [0, 22]
    charger: {at: [28, 22], charger: true}
    park1: {at: [-4, 0], parking: true}
    park2: {at: [-4, 18], parking: true}
    park3: {at: [14, 22], parking: true}
    park4: {at: [46, 18], parking: true}
    park5: {at: [42, -4], parking: true}
    park6: {at: [28, 4], parking: true}
  lanes:
    - {from: A, to: B, kind: one_way}
    - {from: B, to: C, kind: one_way}
    - {from: C, to: D, kind: one_way}
    - {from: D, to: E, kind: one_way}
    - {from: E, to: F, kind: one_way}
    - {from: F, to: G, kind: one_way}
    - {from: G, to: H, kind: one_way}
    - {from: H, to: A, kind: one_way}
    - {from: B, to: G}
    - {from: A, to: goods_in}
    - {from: B, to: store}
    - {from: C, to: press}
    - {from: D, to: weld}
    - {from: E, to: paint}
    - {from: H, to: goods_out}
    - {from: F, to: charger}
    - {from: A, to: park1}
    - {from: H, to: park2}
    - {from: G, to: park3}
    - {from: E, to: park4}
    - {from: D, to: park5}
    - {from: C, to: park6}
vehicle:
  radius: 0.6
  speed: 1.2
  acceleration: 0.6
  battery: {drive: 14400, charge: 1800, start: 0.7}
vehicles:
  - {id: 1, start: park1}
  - {id: 2, start: park2}
  - {id: 3, start: park3}
  - {id: 4, start: park4}
work: {idle: park}
stream:
  count: 30
  dwell: 15
  flows:
    - {from: goods_in, to: store, per_hour: 30}
    - {from: store, to: press, per_hour: 25}
    - {from: press, to: weld, per_hour: 20}
    - {from: weld, to: paint, per_hour: 15}
    - {from: paint, to: goods_out, per_hour: 15}
    - {from: store, to: goods_out, per_hour: 10}
