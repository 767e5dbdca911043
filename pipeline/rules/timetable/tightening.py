"""Two ways to find how much can be asked of a route while it stays legal."""

from collections.abc import Callable, Sequence


def grant_most(wishes: Sequence[int], try_to_grant: Callable[[Sequence[int]], bool]) -> list[int]:
    """Grants each wish that goes with those granted before it, many at a time. Returns those that were refused."""
    if not wishes or try_to_grant(wishes):
        return []
    return _grant_some(wishes, try_to_grant)


def _grant_some(wishes: Sequence[int], try_to_grant: Callable[[Sequence[int]], bool]) -> list[int]:
    if len(wishes) == 1:
        return list(wishes)
    first, second = wishes[: len(wishes) // 2], wishes[len(wishes) // 2 :]
    refused = grant_most(first, try_to_grant)
    return refused + (grant_most(second, try_to_grant) if refused else _grant_some(second, try_to_grant))


def largest(least: int, most: int, is_possible: Callable[[int], bool]) -> int:
    """The largest possible number up to `most`, given that `least` is possible. Often it is `least` itself."""
    if least >= most or not is_possible(least + 1):
        return least
    least += 1
    while least < most:
        middle = (least + most + 1) // 2
        least, most = (middle, most) if is_possible(middle) else (least, middle - 1)
    return least
