"""Measurements that anyone can repeat; see README.md in this folder."""

import warnings

from pipeline.run.claims import FalseBoundWarning

warnings.simplefilter("error", FalseBoundWarning)  # no figure is worth having from such a run
