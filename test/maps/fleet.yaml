format: 1
vehicle: {radius: 0.4, speed: 1.2, manufacturer: acme}
vehicles:
  - {id: 1, link: can, can_address: 17, can_channel: can1, can_bitrate: 250000, level: Süd}
  - {id: 2, link: ros, namespace: robot2, pose_topic: /odom2, pose_type: odometry, absent: true}
  - {id: 3, link: vda5050, serial: 007, version: 2.0, vertex_stops: true, radius: 0.7}
