"""Drivers' hours by law. docs/hours.md gives the source of each number."""

from pipeline.model.instance import Driver

PRESETS = {
    "us": Driver(
        rules="us",
        rest=600.0,
        max_drive=660.0,
        max_drive_span=840.0,
        max_total_work=3600.0,
        break_length=30.0,
        break_after_drive=480.0,
        service_is_break=True,
    ),
    "eu": Driver(
        rules="eu",
        rest=660.0,
        max_drive=540.0,
        max_work=600.0,
        max_span=780.0,
        max_total_drive=3360.0,
        max_total_work=3600.0,
        break_length=45.0,
        break_after_drive=270.0,
        break_after_work=360.0,
    ),
}

# A longer route would need a weekly rest, or a limit that rolls from day to day.
LONGEST_PERIOD = {"us": 7 * 1440.0, "eu": 144 * 60.0}
