# The public surface of release 0.2.0, as its own code and manual gave it. It includes that of 0.1.0.
# Edit it only for a break that CHANGELOG.md names, as it does the default `routing`.
commands:
  simulate: [--policy, --routing, --set, --trace, --events, --report, --json, --seed, --vehicles, --tasks,
    --radius, --graph, --vehicle-type, --cell-size, --scale, --rotation, --offset]
  compare: [--policies, --routing, --report, --json, --seed, --vehicles, --tasks, --radius, --graph, --vehicle-type,
    --cell-size, --scale, --rotation, --offset]
  experiment: [--out, --quick, --jobs, --json]
  map check: [--radius, --fleet, --plot, --json, --graph, --vehicle-type, --cell-size, --scale, --rotation,
    --offset]
  map convert: [--graph, --vehicle-type, --cell-size, --scale, --rotation, --offset]
  can check: [--interface, --channel, --bitrate, --seconds, --fleet, --json]
  vda5050 check: [--broker, --seconds, --ask, --fleet, --map, --json]
  fleet status: [--namespace, --url, --timeout, --json, --watch]
  fleet submit: [--vehicle, --type, --dwell, --action, --parameters, --priority, --due, --id, --wait]
  fleet task: [--wait]
  fleet cancel: []
  fleet release: [--stop]
  fleet retry: [--stop]
  fleet skip: [--stop]
  fleet redirect: [--stop]
  fleet close: []
  fleet open: []
  fleet obstacle: [--radius, --level]
  fleet clear: []
  fleet pause: []
  fleet resume: []
  fleet hold: []
  fleet unhold: []
  fleet out-of-service: []
  fleet in-service: []
  fleet confirm: []
  fleet remove: []
  fleet add: [--dry-run]
  fleet reload: [--dry-run]
python:
  lanes.formats.load_map: [path, graph, options]
  sim.open_scenario.open_scenario: [name, vehicles, tasks, radius, seed, options]
  sim.engine.simulate: [scenario, policy, routing, seed, settings, watchers]
  decide.settings.Settings: [horizon, safe_margin, safe_distance, period, cluster, particles, iterations,
    inertia, cognitive, social, upper_bound, lower_bound, last_acceptance, mutation, swarm_share, rounds,
    group, courtesy, work, threads]
  decide.policies.Policy: [choose, refine]
  errors.CoordError: []
interfaces:
  msg/ActionRequest.msg: [uint32 number, string name, string parameters, string task, uint32 stop]
  msg/ActionStatus.msg: [uint8 NONE=0, uint8 RUNNING=1, uint8 FINISHED=2, uint8 FAILED=3, uint8 UNKNOWN=0,
    uint8 EMPTY=1, uint8 LOADED=2, uint32 number, uint8 state, uint8 cargo]
  msg/Authorities.msg: [builtin_interfaces/Time stamp, builtin_interfaces/Time heard, 'int32[] vehicle',
    'int64[] boot', 'int64[] epoch', 'int64[] first', 'int32[] count', 'bool[] hold', 'float64[] x', 'float64[]
      y', 'float64[] point_x', 'float64[] point_y', 'float64[] point_speed', 'int32[] point_vertex', 'int32[]
      point_lane', 'int32[] level', 'uint8[] point_drive', 'float64[] point_heading', 'int32[] point_level',
    'int32[] point_gate', 'int32[] action_vehicle', 'int64[] action_number', 'string[] action_name', 'string[]
      action_parameters', 'string[] action_task', 'int32[] action_stop', int64 site, float64 latency]
  msg/Conflicts.msg: [int32 JUNCTION=0, int32 CATCHING_UP=1, int32 HEAD_ON=2, int32 STANDING=3, int64
      serial, float64 now, 'int32[] kind', 'int32[] first', 'int32[] second', 'int32[] cell', 'float64[]
      time', 'float64[] first_arrives', 'float64[] second_arrives', int64 site]
  msg/Decision.msg: [int64 serial, Plans plans, float64 gain, float64 again, 'int32[] yield_vehicle',
    'int32[] yield_to', 'bool[] yield_side_step', 'int32[] yield_cell', 'float64[] yield_time', 'float64[]
      yield_cost', int64 site]
  msg/DeviceCommands.msg: [builtin_interfaces/Time stamp, 'string[] name', 'string[] wanted', 'string[]
      vehicle', 'int64[] request']
  msg/DeviceStates.msg: [builtin_interfaces/Time stamp, 'string[] name', 'string[] state', 'bool[] fault',
    'float64[] age', 'int64[] request']
  msg/FleetStatus.msg: [builtin_interfaces/Time stamp, 'VehicleStatus[] vehicles', 'int32[] closed_lanes',
    bool paused, bool ready, bool at_rest, 'Trouble[] troubles', 'Obstacle[] obstacles', 'string[] notices',
    int64 site]
  msg/Obstacle.msg: [string name, float64 x, float64 y, float64 radius, string level]
  msg/Plans.msg: ['int32[] vehicle', 'int32[] at', 'int32[] granted', 'int32[] keep', 'int32[] last',
    'int32[] goal', 'int32[] goal_step', 'int32[] origin', 'float64[] finish', 'float64[] dwell', 'float64[]
      weight', 'float64[] heading', 'float64[] speed', 'float64[] acceleration', 'float64[] turn_rate',
    'bool[] free', 'float64[] passed', 'int32[] step_cell', 'int32[] step_move', 'float64[] step_arrive',
    'float64[] step_depart']
  msg/Reports.msg: [builtin_interfaces/Time stamp, 'float64[] age', 'int32[] vehicle', 'int64[] boot',
    'int64[] counter', 'int64[] epoch', 'int64[] reached', 'int64[] received', 'float64[] x', 'float64[]
      y', 'float64[] heading', 'float64[] speed', 'bool[] fault', 'float64[] lag', 'float64[] period',
    'bool[] refused', 'int32[] level', 'int64[] action', 'uint8[] action_state', 'uint8[] cargo', 'uint8[]
      power', 'float64[] battery', int64 site]
  msg/Schedule.msg: [int64 serial, float64 now, bool wants_decision, Plans plans, 'int32[] blocked', 'int32[]
      closed', int64 site]
  msg/Site.msg: [string map, string fleet, bool simulated, bool reloaded]
  msg/SpeedLimits.msg: [builtin_interfaces/Time stamp, 'float64[] limits']
  msg/Task.msg: [string id, 'string[] stops', 'float64[] dwell', string vehicle, int32 priority, 'string[]
      actions', 'string[] parameters', float64 due, string type]
  msg/TaskState.msg: [string QUEUED=queued, string ACTIVE=active, string HELD=held, string DONE=done,
    string CANCELLED=cancelled, Task task, string phase, string vehicle, int32 stops_done, string reason,
    float64 accepted, float64 started, float64 ended, float64 free_time, bool stop_begun, bool loaded,
    bool needs_operator, bool cancelling, string place]
  msg/Trouble.msg: [string kind, string name, string text, string remedy, string command]
  msg/VehicleStatus.msg: [uint8 ABSENT=0, uint8 UNKNOWN=1, uint8 IDLE=2, uint8 DRIVING=3, uint8 WAITING=4,
    uint8 SIDE_STEP=5, uint8 DWELLING=6, uint8 MAKING_WAY=7, uint8 HELD=8, uint8 STALLED=9, uint8 SILENT=10,
    uint8 PAUSED=11, uint8 ALARM=12, uint8 ACTING=13, uint8 CHARGING=14, uint8 PARKED=15, string id, uint8
      activity, float64 x, float64 y, float64 heading, string place, string task, string waits_for, string
      reason, float64 age, string level, float64 battery, bool loaded, string queue_head, bool needs_confirmation,
    string service]
  srv/CancelTask.srv: [string id, '---', bool success, string message]
  srv/CommandTask.srv: [string RELEASE=release, string RETRY=retry, string SKIP=skip, string REDIRECT=redirect,
    string id, string command, string vertex, int32 stop, string token, '---', bool success, string message,
    TaskState state]
  srv/CommandVehicle.srv: [string CONFIRM=confirm, string HOLD=hold, string UNHOLD=unhold, string OUT_OF_SERVICE=out-of-service,
    string IN_SERVICE=in-service, string id, string command, string token, '---', bool success, string
      message]
  srv/GetTask.srv: [string id, '---', bool success, string message, TaskState state]
  srv/ListTasks.srv: [bool open_only, uint32 limit, string cursor, '---', 'TaskState[] tasks', string
      next, bool expired]
  srv/Reload.srv: [bool dry_run, string vehicle, string token, '---', bool success, string message, 'string[]
      changes', 'string[] misfits']
  srv/RemoveVehicle.srv: [string id, '---', bool success, string message]
  srv/SetLane.srv: [string start, string end, bool closed, '---', bool success, string message]
  srv/SetObstacle.srv: [Obstacle obstacle, bool present, string token, '---', bool success, string message]
  srv/SubmitTask.srv: [Task task, '---', bool success, string message, TaskState state, bool created,
    bool conflict]
launch:
  sim: {scenario: standard, vehicles: '0', tasks: '0', radius: '0.0', seed: '0', speedup: '1.0', trace: '',
    events: '', exit_when_done: 'true', graph: '-1', policy: refined, routing: adaptive, rviz: 'false',
    http: 'off', http_address: 127.0.0.1, http_names: '', standby: 'false', report: '', namespace: '',
    params: ''}
  physical: {map: '', fleet: '', can_interface: socketcan, can_channel: can0, can_bitrate: '500000', broker: '',
    devices: '', journal: '', click_to_send: 'false', only: '', without: '', graph: '-1', policy: refined,
    routing: adaptive, rviz: 'false', http: 'off', http_address: 127.0.0.1, http_names: '', standby: 'false',
    report: '', namespace: '', params: ''}
executables: [map_server, can_bridge, ros_bridge, vda5050_bridge, device_bridge, pose_aggregator, traffic_controller,
  conflict_predictor, decision_maker, http_server, visualizer, recorder, fleet_simulator, follower, nav2_adapter]
topics: {lane_map: agv_coord/Site, reports: agv_coord/Reports, link_problems: diagnostic_msgs/DiagnosticStatus,
  fleet_state: agv_coord/Reports, authorities: agv_coord/Authorities, device_states: agv_coord/DeviceStates,
  device_commands: agv_coord/DeviceCommands, schedule: agv_coord/Schedule, conflicts: agv_coord/Conflicts,
  decisions: agv_coord/Decision, task_states: agv_coord/TaskState, fleet_status: agv_coord/FleetStatus,
  controller: std_msgs/String, summary: std_msgs/String, markers/lanes: visualization_msgs/MarkerArray,
  markers/vehicles: visualization_msgs/MarkerArray, markers/plans: visualization_msgs/MarkerArray, clicked_point: geometry_msgs/PointStamped,
  ROBOT/pose: geometry_msgs/PoseStamped, ROBOT/task_goal: geometry_msgs/PoseStamped, ROBOT/authority: nav_msgs/Path,
  ROBOT/authority_limits: agv_coord/SpeedLimits, ROBOT/action_request: agv_coord/ActionRequest, ROBOT/level_request: std_msgs/String,
  ROBOT/action_status: agv_coord/ActionStatus, ROBOT/battery_state: sensor_msgs/BatteryState, ROBOT/path_dropped: std_msgs/Header,
  ROBOT/level: std_msgs/String, /clock: rosgraph_msgs/Clock, /diagnostics: diagnostic_msgs/DiagnosticArray}
services: {submit_task: agv_coord/SubmitTask, cancel_task: agv_coord/CancelTask, get_task: agv_coord/GetTask,
  list_tasks: agv_coord/ListTasks, command_task: agv_coord/CommandTask, command_vehicle: agv_coord/CommandVehicle,
  set_obstacle: agv_coord/SetObstacle, reload: agv_coord/Reload, set_lane: agv_coord/SetLane, pause: std_srvs/SetBool,
  remove_vehicle: agv_coord/RemoveVehicle}
parameters:
  map_server: [map, graph, fleet, devices, scenario]
  can_bridge: [can_interface, can_channel, can_bitrate]
  vda5050_bridge: [broker]
  device_bridge: [devices, broker]
  traffic_controller: [routing, journal, lookahead, status_period, standby, assignment, passed_over, idle,
    reserve, top_up, enough]
  conflict_predictor: [horizon, safe_margin, safe_distance]
  decision_maker: [policy, deadline, seed, period, cluster, particles, iterations, inertia, cognitive,
    social, upper_bound, lower_bound, last_acceptance, mutation, swarm_share, rounds, group, courtesy,
    work, threads]
  http_server: [port, address, names]
  visualizer: [click_to_send, level]
  recorder: [report, keep_pages]
  fleet_simulator: [scenario, seed, speedup, trace, events, exit_when_done, can_interface, can_channel,
    can_bitrate]
routes:
  GET /api/v1/status: []
  GET /api/v1/tasks: [phase, after, limit]
  POST /api/v1/tasks: [id, stops, dwell, vehicle, type, priority, due]
  GET /api/v1/tasks/{id}: []
  GET /api/v1/events: []
  GET /api/v1/access: []
  GET /metrics: []
  POST /api/v1/commands/cancel: [task]
  POST /api/v1/commands/release: [task, stop]
  POST /api/v1/commands/retry: [task, stop]
  POST /api/v1/commands/skip: [task, stop]
  POST /api/v1/commands/redirect: [task, vertex, stop]
  POST /api/v1/commands/close: [start, end]
  POST /api/v1/commands/open: [start, end]
  POST /api/v1/commands/obstacle: [name, x, y, radius, level]
  POST /api/v1/commands/clear: [name]
  POST /api/v1/commands/pause: []
  POST /api/v1/commands/resume: []
  POST /api/v1/commands/hold: [vehicle]
  POST /api/v1/commands/unhold: [vehicle]
  POST /api/v1/commands/out-of-service: [vehicle]
  POST /api/v1/commands/in-service: [vehicle]
  POST /api/v1/commands/confirm: [vehicle]
  POST /api/v1/commands/remove: [vehicle]
  POST /api/v1/commands/add: [vehicle, dry_run]
  POST /api/v1/commands/reload: [dry_run]
keys:
  status: [time, paused, ready, closed_lanes, obstacles, troubles, notices, vehicles, tasks]
  vehicle: [id, activity, x, y, heading, place, task, waits_for, reason, age, level, battery, loaded,
    queue_head, needs_confirmation, service]
  task: [id, phase, vehicle, stops_done, reason, accepted, started, ended, free_time, stop_begun, loaded,
    needs_operator, place, cancelling, stops, dwell, actions, priority, due, type, waiting]
  summary: [tasks_total, tasks_done, tasks_cancelled, duration, waiting, task_time, blocking_rate, mean_queueing,
    throughput, min_separation, min_clearance, contacts, tasks_undone, held, decision_ms, tick_ms, counts]
answers:
  pause: [paused]
  close: [lane, closed]
  obstacle: [obstacle, marked]
  open: [lane, closed]
  clear: [obstacle, marked]
  hold: [vehicle]
  unhold: [vehicle]
  out-of-service: [vehicle]
  in-service: [vehicle]
  remove: [removed]
  resume: [paused]
metrics: [battery_ratio, closed_lanes, controller_up, grant_latency_seconds_bucket, grant_latency_seconds_count,
  grant_latency_seconds_sum, paused, task_seconds_total, tasks_ended_total, tasks_open, troubles, vehicle_seconds_total,
  vehicles, waiting_seconds_total]
