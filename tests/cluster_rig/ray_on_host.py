"""The `ray` command of the rig's hosts, which is told its host's address so that it looks up no public route.

ray_on_host.py ADDRESS [ARGUMENTS OF ray]
"""

import sys

from ray._private import ray_constants, services
from ray.scripts.scripts import main

if __name__ == "__main__":
    own_address = sys.argv.pop(1)
    ray_constants.ENABLE_RAY_CLUSTER = True
    services.node_ip_address_from_perspective = lambda *_peer, **_options: own_address
    main()
