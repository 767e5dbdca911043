"""The two back ends for the master's LP and MIP."""
