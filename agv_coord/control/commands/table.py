"""Every command by name. The command line, HTTP, ROS and scenarios are all served from here."""

from agv_coord.control.commands import fleet, floor, loads, tasks, vehicles

COMMANDS = tasks.COMMANDS | loads.COMMANDS | floor.COMMANDS | vehicles.COMMANDS | fleet.COMMANDS
