# The standard layout: 30 vehicles with one task each on a 10 x 10 grid of 10 m lanes.
format: 1
map:
  vertices:
    v0_0: [0, 0]
    v0_1: [0, 10]
    v0_2: [0, 20]
    v0_3: [0, 30]
    v0_4: [0, 40]
    v0_5: [0, 50]
    v0_6: [0, 60]
    v0_7: [0, 70]
    v0_8: [0, 80]
    v0_9: [0, 90]
    v1_0: [10, 0]
    v1_1: [10, 10]
    v1_2: [10, 20]
    v1_3: [10, 30]
    v1_4: [10, 40]
    v1_5: [10, 50]
    v1_6: [10, 60]
    v1_7: [10, 70]
    v1_8: [10, 80]
    v1_9: [10, 90]
    v2_0: [20, 0]
    v2_1: [20, 10]
    v2_2: [20, 20]
    v2_3: [20, 30]
    v2_4: [20, 40]
    v2_5: [20, 50]
    v2_6: [20, 60]
    v2_7: [20, 70]
    v2_8: [20, 80]
    v2_9: [20, 90]
    v3_0: [30, 0]
    v3_1: [30, 10]
    v3_2: [30, 20]
    v3_3: [30, 30]
    v3_4: [30, 40]
    v3_5: [30, 50]
    v3_6: [30, 60]
    v3_7: [30, 70]
    v3_8: [30, 80]
    v3_9: [30, 90]
    v4_0: [40, 0]
    v4_1: [40, 10]
    v4_2: [40, 20]
    v4_3: [40, 30]
    v4_4: [40, 40]
    v4_5: [40, 50]
    v4_6: [40, 60]
    v4_7: [40, 70]
    v4_8: [40, 80]
    v4_9: [40, 90]
    v5_0: [50, 0]
    v5_1: [50, 10]
    v5_2: [50, 20]
    v5_3: [50, 30]
    v5_4: [50, 40]
    v5_5: [50, 50]
    v5_6: [50, 60]
    v5_7: [50, 70]
    v5_8: [50, 80]
    v5_9: [50, 90]
    v6_0: [60, 0]
    v6_1: [60, 10]
    v6_2: [60, 20]
    v6_3: [60, 30]
    v6_4: [60, 40]
    v6_5: [60, 50]
    v6_6: [60, 60]
    v6_7: [60, 70]
    v6_8: [60, 80]
    v6_9: [60, 90]
    v7_0: [70, 0]
    v7_1: [70, 10]
    v7_2: [70, 20]
    v7_3: [70, 30]
    v7_4: [70, 40]
    v7_5: [70, 50]
    v7_6: [70, 60]
    v7_7: [70, 70]
    v7_8: [70, 80]
    v7_9: [70, 90]
    v8_0: [80, 0]
    v8_1: [80, 10]
    v8_2: [80, 20]
    v8_3: [80, 30]
    v8_4: [80, 40]
    v8_5: [80, 50]
    v8_6: [80, 60]
    v8_7: [80, 70]
    v8_8: [80, 80]
    v8_9: [80, 90]
    v9_0: [90, 0]
    v9_1: [90, 10]
    v9_2: [90, 20]
    v9_3: [90, 30]
    v9_4: [90, 40]
    v9_5: [90, 50]
    v9_6: [90, 60]
    v9_7: [90, 70]
    v9_8: [90, 80]
    v9_9: [90, 90]
  lanes:
    - {from: v0_0, to: v1_0}
    - {from: v0_1, to: v1_1}
    - {from: v0_2, to: v1_2}
    - {from: v0_3, to: v1_3}
    - {from: v0_4, to: v1_4}
    - {from: v0_5, to: v1_5}
    - {from: v0_6, to: v1_6}
    - {from: v0_7, to: v1_7}
    - {from: v0_8, to: v1_8}
    - {from: v0_9, to: v1_9}
    - {from: v1_0, to: v2_0}
    - {from: v1_1, to: v2_1}
    - {from: v1_2, to: v2_2}
    - {from: v1_3, to: v2_3}
    - {from: v1_4, to: v2_4}
    - {from: v1_5, to: v2_5}
    - {from: v1_6, to: v2_6}
    - {from: v1_7, to: v2_7}
    - {from: v1_8, to: v2_8}
    - {from: v1_9, to: v2_9}
    - {from: v2_0, to: v3_0}
    - {from: v2_1, to: v3_1}
    - {from: v2_2, to: v3_2}
    - {from: v2_3, to: v3_3}
    - {from: v2_4, to: v3_4}
    - {from: v2_5, to: v3_5}
    - {from: v2_6, to: v3_6}
    - {from: v2_7, to: v3_7}
    - {from: v2_8, to: v3_8}
    - {from: v2_9, to: v3_9}
    - {from: v3_0, to: v4_0}
    - {from: v3_1, to: v4_1}
    - {from: v3_2, to: v4_2}
    - {from: v3_3, to: v4_3}
    - {from: v3_4, to: v4_4}
    - {from: v3_5, to: v4_5}
    - {from: v3_6, to: v4_6}
    - {from: v3_7, to: v4_7}
    - {from: v3_8, to: v4_8}
    - {from: v3_9, to: v4_9}
    - {from: v4_0, to: v5_0}
    - {from: v4_1, to: v5_1}
    - {from: v4_2, to: v5_2}
    - {from: v4_3, to: v5_3}
    - {from: v4_4, to: v5_4}
    - {from: v4_5, to: v5_5}
    - {from: v4_6, to: v5_6}
    - {from: v4_7, to: v5_7}
    - {from: v4_8, to: v5_8}
    - {from: v4_9, to: v5_9}
    - {from: v5_0, to: v6_0}
    - {from: v5_1, to: v6_1}
    - {from: v5_2, to: v6_2}
    - {from: v5_3, to: v6_3}
    - {from: v5_4, to: v6_4}
    - {from: v5_5, to: v6_5}
    - {from: v5_6, to: v6_6}
    - {from: v5_7, to: v6_7}
    - {from: v5_8, to: v6_8}
    - {from: v5_9, to: v6_9}
    - {from: v6_0, to: v7_0}
    - {from: v6_1, to: v7_1}
    - {from: v6_2, to: v7_2}
    - {from: v6_3, to: v7_3}
    - {from: v6_4, to: v7_4}
    - {from: v6_5, to: v7_5}
    - {from: v6_6, to: v7_6}
    - {from: v6_7, to: v7_7}
    - {from: v6_8, to: v7_8}
    - {from: v6_9, to: v7_9}
    - {from: v7_0, to: v8_0}
    - {from: v7_1, to: v8_1}
    - {from: v7_2, to: v8_2}
    - {from: v7_3, to: v8_3}
    - {from: v7_4, to: v8_4}
    - {from: v7_5, to: v8_5}
    - {from: v7_6, to: v8_6}
    - {from: v7_7, to: v8_7}
    - {from: v7_8, to: v8_8}
    - {from: v7_9, to: v8_9}
    - {from: v8_0, to: v9_0}
    - {from: v8_1, to: v9_1}
    - {from: v8_2, to: v9_2}
    - {from: v8_3, to: v9_3}
    - {from: v8_4, to: v9_4}
    - {from: v8_5, to: v9_5}
    - {from: v8_6, to: v9_6}
    - {from: v8_7, to: v9_7}
    - {from: v8_8, to: v9_8}
    - {from: v8_9, to: v9_9}
    - {from: v0_0, to: v0_1}
    - {from: v0_1, to: v0_2}
    - {from: v0_2, to: v0_3}
    - {from: v0_3, to: v0_4}
    - {from: v0_4, to: v0_5}
    - {from: v0_5, to: v0_6}
    - {from: v0_6, to: v0_7}
    - {from: v0_7, to: v0_8}
    - {from: v0_8, to: v0_9}
    - {from: v1_0, to: v1_1}
    - {from: v1_1, to: v1_2}
    - {from: v1_2, to: v1_3}
    - {from: v1_3, to: v1_4}
    - {from: v1_4, to: v1_5}
    - {from: v1_5, to: v1_6}
    - {from: v1_6, to: v1_7}
    - {from: v1_7, to: v1_8}
    - {from: v1_8, to: v1_9}
    - {from: v2_0, to: v2_1}
    - {from: v2_1, to: v2_2}
    - {from: v2_2, to: v2_3}
    - {from: v2_3, to: v2_4}
    - {from: v2_4, to: v2_5}
    - {from: v2_5, to: v2_6}
    - {from: v2_6, to: v2_7}
    - {from: v2_7, to: v2_8}
    - {from: v2_8, to: v2_9}
    - {from: v3_0, to: v3_1}
    - {from: v3_1, to: v3_2}
    - {from: v3_2, to: v3_3}
    - {from: v3_3, to: v3_4}
    - {from: v3_4, to: v3_5}
    - {from: v3_5, to: v3_6}
    - {from: v3_6, to: v3_7}
    - {from: v3_7, to: v3_8}
    - {from: v3_8, to: v3_9}
    - {from: v4_0, to: v4_1}
    - {from: v4_1, to: v4_2}
    - {from: v4_2, to: v4_3}
    - {from: v4_3, to: v4_4}
    - {from: v4_4, to: v4_5}
    - {from: v4_5, to: v4_6}
    - {from: v4_6, to: v4_7}
    - {from: v4_7, to: v4_8}
    - {from: v4_8, to: v4_9}
    - {from: v5_0, to: v5_1}
    - {from: v5_1, to: v5_2}
    - {from: v5_2, to: v5_3}
    - {from: v5_3, to: v5_4}
    - {from: v5_4, to: v5_5}
    - {from: v5_5, to: v5_6}
    - {from: v5_6, to: v5_7}
    - {from: v5_7, to: v5_8}
    - {from: v5_8, to: v5_9}
    - {from: v6_0, to: v6_1}
    - {from: v6_1, to: v6_2}
    - {from: v6_2, to: v6_3}
    - {from: v6_3, to: v6_4}
    - {from: v6_4, to: v6_5}
    - {from: v6_5, to: v6_6}
    - {from: v6_6, to: v6_7}
    - {from: v6_7, to: v6_8}
    - {from: v6_8, to: v6_9}
    - {from: v7_0, to: v7_1}
    - {from: v7_1, to: v7_2}
    - {from: v7_2, to: v7_3}
    - {from: v7_3, to: v7_4}
    - {from: v7_4, to: v7_5}
    - {from: v7_5, to: v7_6}
    - {from: v7_6, to: v7_7}
    - {from: v7_7, to: v7_8}
    - {from: v7_8, to: v7_9}
    - {from: v8_0, to: v8_1}
    - {from: v8_1, to: v8_2}
    - {from: v8_2, to: v8_3}
    - {from: v8_3, to: v8_4}
    - {from: v8_4, to: v8_5}
    - {from: v8_5, to: v8_6}
    - {from: v8_6, to: v8_7}
    - {from: v8_7, to: v8_8}
    - {from: v8_8, to: v8_9}
    - {from: v9_0, to: v9_1}
    - {from: v9_1, to: v9_2}
    - {from: v9_2, to: v9_3}
    - {from: v9_3, to: v9_4}
    - {from: v9_4, to: v9_5}
    - {from: v9_5, to: v9_6}
    - {from: v9_6, to: v9_7}
    - {from: v9_7, to: v9_8}
    - {from: v9_8, to: v9_9}
vehicle: {radius: 0.5, speed: 1}
vehicles:
  - {id: 1, start: v4_9, goals: [v4_5]}
  - {id: 2, start: v9_7, goals: [v5_5]}
  - {id: 3, start: v5_3, goals: [v4_0]}
  - {id: 4, start: v0_5, goals: [v7_8]}
  - {id: 5, start: v3_3, goals: [v8_1]}
  - {id: 6, start: v6_5, goals: [v2_6]}
  - {id: 7, start: v6_2, goals: [v7_0]}
  - {id: 8, start: v5_1, goals: [v6_1]}
  - {id: 9, start: v3_8, goals: [v5_6]}
  - {id: 10, start: v6_1, goals: [v6_6]}
  - {id: 11, start: v4_5, goals: [v3_3]}
  - {id: 12, start: v7_4, goals: [v0_7]}
  - {id: 13, start: v2_7, goals: [v9_3]}
  - {id: 14, start: v6_4, goals: [v0_1]}
  - {id: 15, start: v1_7, goals: [v1_1]}
  - {id: 16, start: v3_6, goals: [v5_1]}
  - {id: 17, start: v8_5, goals: [v8_0]}
  - {id: 18, start: v1_2, goals: [v0_0]}
  - {id: 19, start: v7_9, goals: [v9_6]}
  - {id: 20, start: v3_2, goals: [v6_3]}
  - {id: 21, start: v6_8, goals: [v4_2]}
  - {id: 22, start: v7_7, goals: [v3_1]}
  - {id: 23, start: v1_8, goals: [v4_1]}
  - {id: 24, start: v3_9, goals: [v0_8]}
  - {id: 25, start: v8_2, goals: [v2_4]}
  - {id: 26, start: v0_9, goals: [v7_2]}
  - {id: 27, start: v4_2, goals: [v2_8]}
  - {id: 28, start: v6_0, goals: [v3_0]}
  - {id: 29, start: v7_1, goals: [v1_8]}
  - {id: 30, start: v7_5, goals: [v6_9]}
time_limit: 900
