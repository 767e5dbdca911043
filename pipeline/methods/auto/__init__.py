"""The default method: a search that feeds the master, with a bound on its plan."""
