"""The link to VDA 5050 vehicles, versions 2.0 and 2.1, over MQTT."""
