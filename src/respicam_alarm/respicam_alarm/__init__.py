"""Alarm limits, the life cycle of alarms, and the watchdog."""
