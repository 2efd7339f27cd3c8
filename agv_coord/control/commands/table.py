"""Every command by name. The command line, HTTP, ROS and scenarios are all served from here."""

from agv_coord.control.commands import fleet, floor, tasks, vehicles

COMMANDS = tasks.COMMANDS | floor.COMMANDS | vehicles.COMMANDS | fleet.COMMANDS
