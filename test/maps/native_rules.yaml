format: 1
vertices:
  dock: {at: [0, 0], level: L1, heading: 1.5, headings: {"fork: 2": -1}, spin: false, map_id: hall}
  bend: {at: [0, 6], level: L1, halt: false, types: [fork], max_length: 2, max_width: 1.2}
  cabin1: {at: [6, 6], level: L1, actions: [beep]}
  cabin2: {at: [6, 6], level: L2}
  store: {at: [6, 0], level: L2}
lanes:
  - {from: bend, to: dock, facing: backward, load: loaded, types: [fork], spin: false,
     name: in, back_name: out, back_facing: backward, start_turn: left, end_turn: none}
  - {from: bend, to: cabin1, door: gate, door_at: 0.25, back_actions: [horn],
     actions: [{name: lamp, blocking: none, types: [fork],
                parameters: {level: 2, code: "2", rate: 1.0, "on": true, off: "false", x: [~]}}]}
  - {from: cabin2, to: store, kind: one_way, back_out: false}
doors: {gate: {time: 6}, spare: }
lifts: {main: {cabins: [cabin1, cabin2], time: 12}}
stations:
  rack: {vertices: [dock, store], actions: [pick], locked: true}
zones: {hall: {outline: [[-1, 2], [1, 2], [1, 4]], level: L1}}
