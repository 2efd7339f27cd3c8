"""The messages between the controller and the plant, whatever the link."""
