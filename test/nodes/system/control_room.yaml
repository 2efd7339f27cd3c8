# Islands, one or more for each test of the live page, so that all can share one running fleet.
format: 1
map:
  vertices:
    A1: {at: [0, 0], level: L1}
    A10: {at: [10, 0], level: L1}
    A11: {at: [20, 0], level: L1}
    jump1: {at: [0, 5], level: L1}
    jump2: {at: [20, 5], level: L1}
    quiet1: {at: [0, 10], level: L1}
    quiet2: {at: [20, 10], level: L1}
    rack: {at: [0, 15], level: L1}
    press: {at: [3, 15], level: L1}
    spare: {at: [6, 15], level: L1}
    left1: {at: [10, 15], level: L1}
    left2: {at: [13, 15], level: L1}
    right1: {at: [17, 15], level: L1}
    right2: {at: [20, 15], level: L1}
    home: {at: [0, 20], level: L1}
    dock: {at: [3, 20], level: L1}
    shelf: {at: [10, 20], level: L1, room: 2}
    bay: {at: [13, 20], level: L1}
    outside: {at: [26, 0], level: L1}
    inside: {at: [32, 0], level: L1}
    lobby1: {at: [26, 10], level: L1}
    cabin1: {at: [30, 10], level: L1}
    cabin2: {at: [30, 10], level: L2}
    lobby2: {at: [26, 10], level: L2}
    yard: {at: [26, 20], level: L1}
    park: {at: [32, 20], level: L1, parking: true}
  lanes:
    - {from: A1, to: A10}
    - {from: A10, to: A11}
    - {from: jump1, to: jump2}
    - {from: quiet1, to: quiet2}
    - {from: rack, to: press}
    - {from: press, to: spare}
    - {from: left1, to: left2}
    - {from: right1, to: right2}
    - {from: home, to: dock}
    - {from: shelf, to: bay}
    - {from: outside, to: inside, door: gate}
    - {from: lobby1, to: cabin1}
    - {from: cabin2, to: lobby2}
    - {from: yard, to: park}
  doors: {gate: {time: 1}}
  lifts: {main: {cabins: [cabin1, cabin2], time: 6}}
  zones: {hall: {outline: [[8, 18], [15, 18], [15, 22], [8, 22]], level: L1}}
vehicle: {radius: 0.5, speed: 1.0}
vehicles:
  - {id: staller, start: A10}
  - {id: jumper, start: jump1}
  - {id: quiet, start: quiet1}
  - {id: picker, start: rack}
  - {id: left, start: left1}
  - {id: right, start: right1}
  - {id: cart, start: home}
  - {id: stocker, start: bay}
  - {id: porter, start: outside}
  - {id: rider, start: lobby1}
  - {id: parker, start: yard}
time_limit: 100000
