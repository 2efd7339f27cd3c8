# The public surface of release 0.1.0, as its own code and manual gave it. Never edit this.
commands:
  simulate: [--policy, --routing, --set, --trace, --report, --json, --seed, --vehicles, --tasks, --radius,
    --graph, --vehicle-type, --cell-size, --scale, --rotation, --offset]
  compare: [--policies, --routing, --report, --json, --seed, --vehicles, --tasks, --radius, --graph,
    --vehicle-type, --cell-size, --scale, --rotation, --offset]
  experiment: [--out, --quick, --jobs, --json]
  map check: [--radius, --plot, --json, --graph, --vehicle-type, --cell-size, --scale, --rotation,
    --offset]
  map convert: [--graph, --vehicle-type, --cell-size, --scale, --rotation, --offset]
  can check: [--interface, --channel, --bitrate, --seconds, --fleet, --json]
  fleet status: [--namespace, --timeout, --json]
  fleet submit: [--namespace, --timeout, --json, --vehicle, --dwell, --priority, --id]
  fleet cancel: [--namespace, --timeout, --json]
  fleet close: [--namespace, --timeout, --json]
  fleet open: [--namespace, --timeout, --json]
  fleet pause: [--namespace, --timeout, --json]
  fleet resume: [--namespace, --timeout, --json]
  fleet remove: [--namespace, --timeout, --json]
python:
  lanes.formats.load_map: [path, graph, options]
  sim.open_scenario.open_scenario: [name, vehicles, tasks, radius, seed, options]
  sim.engine.simulate: [scenario, policy, routing, seed, settings, watchers]
  decide.settings.Settings: [horizon, safe_margin, safe_distance, period, cluster, particles, iterations,
    inertia, cognitive, social, upper_bound, lower_bound, last_acceptance, mutation, swarm_share,
    rounds, group, courtesy, work, threads]
  decide.policies.Policy: [choose, refine]
  errors.CoordError: []
interfaces:
  msg/Authorities.msg: [builtin_interfaces/Time stamp, builtin_interfaces/Time heard, 'int32[] vehicle',
    'int64[] boot', 'int64[] epoch', 'int64[] first', 'int32[] count', 'bool[] hold', 'float64[] x',
    'float64[] y', 'float64[] point_x', 'float64[] point_y', 'float64[] point_speed', 'int32[] point_vertex',
    'int32[] point_lane']
  msg/Conflicts.msg: [int32 JUNCTION=0, int32 CATCHING_UP=1, int32 HEAD_ON=2, int32 STANDING=3, int64
      serial, float64 now, 'int32[] kind', 'int32[] first', 'int32[] second', 'int32[] cell', 'float64[]
      time', 'float64[] first_arrives', 'float64[] second_arrives']
  msg/Decision.msg: [int64 serial, Plans plans, float64 gain, float64 again, 'int32[] yield_vehicle',
    'int32[] yield_to', 'bool[] yield_side_step', 'int32[] yield_cell', 'float64[] yield_time', 'float64[]
      yield_cost']
  msg/FleetStatus.msg: [builtin_interfaces/Time stamp, 'VehicleStatus[] vehicles', 'int32[] closed_lanes',
    bool paused, bool ready, bool at_rest]
  msg/Plans.msg: ['int32[] vehicle', 'int32[] at', 'int32[] granted', 'int32[] keep', 'int32[] last',
    'int32[] goal', 'int32[] goal_step', 'int32[] origin', 'float64[] finish', 'float64[] dwell',
    'float64[] weight', 'float64[] heading', 'float64[] speed', 'float64[] acceleration', 'float64[]
      turn_rate', 'bool[] free', 'int32[] step_cell', 'int32[] step_move', 'float64[] step_arrive',
    'float64[] step_depart']
  msg/Reports.msg: [builtin_interfaces/Time stamp, 'float64[] age', 'int32[] vehicle', 'int64[] boot',
    'int64[] counter', 'int64[] epoch', 'int64[] reached', 'int64[] received', 'float64[] x', 'float64[]
      y', 'float64[] heading', 'float64[] speed', 'bool[] fault']
  msg/Schedule.msg: [int64 serial, float64 now, bool wants_decision, Plans plans, 'int32[] blocked',
    'int32[] closed']
  msg/Site.msg: [string map, string fleet, bool simulated]
  msg/Task.msg: [string id, 'string[] stops', 'float64[] dwell', string vehicle, int32 priority]
  msg/TaskState.msg: [string QUEUED=queued, string ACTIVE=active, string HELD=held, string DONE=done,
    string CANCELLED=cancelled, Task task, string phase, string vehicle, int32 stops_done, string
      reason, float64 accepted, float64 started, float64 ended, float64 free_time]
  msg/VehicleStatus.msg: [uint8 ABSENT=0, uint8 UNKNOWN=1, uint8 IDLE=2, uint8 DRIVING=3, uint8 WAITING=4,
    uint8 SIDE_STEP=5, uint8 DWELLING=6, uint8 MAKING_WAY=7, uint8 HELD=8, uint8 STALLED=9, uint8
      SILENT=10, uint8 PAUSED=11, uint8 ALARM=12, string id, uint8 activity, float64 x, float64 y,
    float64 heading, string place, string task, string waits_for, string reason, float64 age]
  srv/CancelTask.srv: [string id, '---', bool success, string message]
  srv/ListTasks.srv: ['---', 'TaskState[] tasks']
  srv/RemoveVehicle.srv: [string id, '---', bool success, string message]
  srv/SetLane.srv: [string start, string end, bool closed, '---', bool success, string message]
  srv/SubmitTask.srv: [Task task, '---', bool success, string message, TaskState state]
launch:
  sim: {scenario: standard, vehicles: '0', tasks: '0', radius: '0.0', seed: '0', speedup: '1.0', trace: '',
    exit_when_done: 'true', graph: '-1', policy: refined, routing: adaptive, rviz: 'false', report: '',
    namespace: '', params: ''}
  physical: {map: '', fleet: '', can_interface: socketcan, can_channel: can0, can_bitrate: '500000',
    broker: '', journal: '', click_to_send: 'false', only: '', without: '', graph: '-1', policy: refined,
    routing: adaptive, rviz: 'false', report: '', namespace: '', params: ''}
executables: [map_server, can_bridge, ros_bridge, vda5050_bridge, pose_aggregator, traffic_controller,
  conflict_predictor, decision_maker, visualizer, recorder, fleet_simulator, follower]
topics: {lane_map: agv_coord/Site, reports: agv_coord/Reports, fleet_state: agv_coord/Reports, authorities: agv_coord/Authorities,
  schedule: agv_coord/Schedule, conflicts: agv_coord/Conflicts, decisions: agv_coord/Decision, task_states: agv_coord/TaskState,
  fleet_status: agv_coord/FleetStatus, controller: std_msgs/String, summary: std_msgs/String, markers/lanes: visualization_msgs/MarkerArray,
  markers/vehicles: visualization_msgs/MarkerArray, markers/plans: visualization_msgs/MarkerArray,
  clicked_point: geometry_msgs/PointStamped, ROBOT/pose: geometry_msgs/PoseStamped, ROBOT/task_goal: geometry_msgs/PoseStamped,
  ROBOT/authority: nav_msgs/Path, /clock: rosgraph_msgs/Clock, /diagnostics: diagnostic_msgs/DiagnosticArray}
services: {submit_task: agv_coord/SubmitTask, cancel_task: agv_coord/CancelTask, list_tasks: agv_coord/ListTasks,
  set_lane: agv_coord/SetLane, pause: std_srvs/SetBool, remove_vehicle: agv_coord/RemoveVehicle}
parameters:
  map_server: [map, graph, fleet, scenario]
  can_bridge: [can_interface, can_channel, can_bitrate]
  vda5050_bridge: [broker]
  traffic_controller: [routing, journal, lookahead, status_period]
  conflict_predictor: [horizon, safe_margin, safe_distance]
  decision_maker: [policy, deadline, seed, period, cluster, particles, iterations, inertia, cognitive,
    social, upper_bound, lower_bound, last_acceptance, mutation, swarm_share, rounds, group, courtesy,
    work, threads]
  visualizer: [click_to_send, level]
  recorder: [report]
  fleet_simulator: [scenario, seed, speedup, trace, exit_when_done, can_interface, can_channel, can_bitrate]
