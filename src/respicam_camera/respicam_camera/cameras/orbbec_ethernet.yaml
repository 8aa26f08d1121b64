# Orbbec Femto Mega, on Ethernet. docs/cameras.md explains each key.
format_version: 1
like: orbbec
driver:
  networked: true
  parameters:
    enumerate_net_device: true
