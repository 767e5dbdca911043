"""The sizes of instance at which a method changes its ways. Each is the most for which its device is used."""

# The search
PLAIN_ORDERS = 150  # plain Python makes a first plan in seconds, while the kernels compile
WHOLE_ORDERS = 160  # many short chains over the whole plan beat one long chain in regions
POLISHED_ORDERS = (60, WHOLE_ORDERS)  # in a region that a short chain polishes
REGION_ORDERS = 400  # in a region of the long chain: its matrix stays in the processor's cache
SQUEEZED_ORDERS = 1200  # in a region that is to lose a vehicle: spare room must be gathered from many routes

# The master
WIDE_ORDERS = 100  # in a region of routes with trips, whose time grows with the square
CLUSTER_ORDERS = (55, 125)  # in a cluster that is priced by local search: its LP takes milliseconds
SHED_ORDERS = 400  # in one that is to lose a truck
ROLLED_ORDERS = 120  # in a region that the rolling method prices by labeling
ROLLED_EXACT_ORDERS = 45  # in one that it solves exactly
RECOMBINED_ORDERS = 1500  # the MIP over the pool still finds something in its time
PRICED_KINDS = 2000  # kinds times their loading depots: a round over all their graphs takes no more than seconds

# Proofs
ELEMENTARY_ORDERS = 10  # labels can remember every stop and test loading, and a proof ends at once
PROVABLE_ORDERS = 50  # a proof often ends within the default limit, and trial lists of routes pay
EXACT_ORDERS = 1000  # the arrays of one pricing round do not outlast every deadline

# Bounds: each relaxation is priced to the end in a share of a run
BRANCHED_ORDERS = 150  # the tree, after the walks
ROOT_AND_WALKS_ORDERS = 250  # the root, where the walks need time too
ROOT_ORDERS = 600
WALKED_ORDERS = 1200
