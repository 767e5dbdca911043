"""Every size of instance, in orders, at which a method changes its ways."""

SURELY_PROVEN_ORDERS = 10  # a proof ends so soon that a run with an iteration limit can still be repeated
PROVABLE_ORDERS = 50  # a proof often ends within the default time limit, so the default method tries one
WHOLE_ORDERS = 160  # many short chains over the whole plan beat one long chain in regions
POLISHED_ORDERS = (60, WHOLE_ORDERS)  # in a region that a short chain polishes
REGION_ORDERS = 400  # in a region of the long chain: its matrix stays in the processor's cache
SQUEEZED_ORDERS = 1200  # in a region that is to lose a vehicle: spare room must be gathered from many routes
RECOMBINED_ORDERS = 1500  # beyond this, the master's MIP over the pool finds nothing in its time
