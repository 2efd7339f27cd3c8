# The defaults of the parameters that are not launch arguments. docs/reference/nodes.md describes each.
# To change some, put them in a file of this shape and give it to a launch file as params:=FILE.

/**/traffic_controller:
  ros__parameters:
    lookahead: 1.5
    status_period: 0.2
    history_days: 90.0
    assignment: matched
    passed_over: 600.0
    idle: stay
    linger: 120.0
    reserve: 0.2
    top_up: 0.6
    enough: 0.7

/**/conflict_predictor:
  ros__parameters:
    horizon: -1.0
    safe_margin: -1.0
    safe_distance: 0.0

/**/decision_maker:
  ros__parameters:
    deadline: 0.2
    period: 25.0
    cluster: 48
    particles: 8
    iterations: 55
    inertia: 0.6
    cognitive: 1.5
    social: 1.5
    upper_bound: 0.5
    lower_bound: -0.5
    last_acceptance: 0.6
    mutation: 14.0
    swarm_share: 0.2
    rounds: 300
    group: 9
    courtesy: 0.5
    work: 1500000
    work_rate: 800
    threads: 2

/**/visualizer:
  ros__parameters:
    level: ""

/**/recorder:
  ros__parameters:
    keep_pages: 168
