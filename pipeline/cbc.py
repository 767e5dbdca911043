"""The CBC that ships with PuLP."""

import math
from typing import Any

import pulp


def cbc(seconds: float = math.inf, **options: Any) -> pulp.COIN_CMD:
    limit = None if math.isinf(seconds) else max(seconds, 0.05)
    return pulp.COIN_CMD(path=pulp.PULP_CBC_CMD.pulp_cbc_path, msg=False, timeLimit=limit, **options)
