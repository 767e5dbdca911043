"""A timetable for a sequence that can be driven."""
