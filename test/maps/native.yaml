format: 1
vertices:
  A: [0, 0]
  B: [10.5, 0]
  Süd: {at: [10.5, -8], parking: true, charger: true, groups: [gate]}
  "010": [0, -8]
  up1: {at: [0, 0], level: mezzanine}
  up2: {at: [6, 0], level: mezzanine}
lanes:
  - {from: A, to: B, kind: dual, gap: 1.5}
  - {from: B, to: Süd, kind: one_way, via: [[12, -2], [12, -6]], speed_limit: 0.5, name: bend}
  - {from: Süd, to: "010", speed_limit: 0.8, back_speed_limit: unlimited, groups: [gate]}
  - {from: "010", to: A}
  - {from: up1, to: up2, closed: true}
