"""Whether a route can be driven within the driver's hours. docs/timetables.md says why the answer is exact."""
