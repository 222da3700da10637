"""The holidays of a country, a region or a market."""

import datetime as dt
from functools import lru_cache

from darma.errors import InputError, listing, quote

_MOST_NAMED = 30


@lru_cache(32)
def holidays_of(place: str, years: range) -> tuple[dt.date, ...]:
    """`place` is such as "HK", "CH-ZH" or "NYSE"."""
    import holidays  # Slow to import, and few fits need it.

    entity, _, region = place.partition("-")
    entity = entity.upper()
    markets = holidays.list_supported_financial()
    known = markets if entity in markets else holidays.list_supported_countries()
    if entity not in known:
        raise InputError(
            "unknown_holidays",
            f"`model.holidays` is {quote(place)}, which is no country or market. Give an ISO code "
            'such as "HK" or "CH-ZH", a market such as "NYSE" or "ECB", or a list of dates.',
        )
    regions = {name.upper(): name for name in known[entity]}
    if region and region.upper() not in regions:
        choices = [entity, *(f"{entity}-{name}" for name in known[entity])]
        raise InputError(
            "unknown_holidays",
            f"`model.holidays` is {quote(place)}, but {entity} has no region {quote(region)}. "
            f"Choose from {listing(choices, _MOST_NAMED)}.",
        )
    find = holidays.financial_holidays if known is markets else holidays.country_holidays
    return tuple(sorted(find(entity, subdiv=regions.get(region.upper()), years=years)))
