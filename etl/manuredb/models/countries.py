"""Country names and codes: ISO 3166 from pycountry, common and native names from Babel's CLDR data."""

from functools import cache, lru_cache
from typing import NamedTuple

import pycountry

from manuredb.errors import CellError
from manuredb.resources import alternatives, data_rows
from manuredb.text import fold, quoted, suggestion

_WIDELY_WRITTEN = ("en", "fr", "de", "es", "pt", "it", "nl", "da")


class Country(NamedTuple):
    name: str
    iso3: str


@cache
def _by_iso2() -> dict[str, Country]:
    return {
        entry.alpha_2: Country(dict(entry).get("common_name", entry.name), entry.alpha_3)
        for entry in pycountry.countries
    }


@cache
def _iso_spellings() -> dict[str, Country]:
    spellings = {
        fold(text): _by_iso2()[entry.alpha_2]
        for entry in pycountry.countries
        for key, text in dict(entry).items()
        if key not in ("flag", "numeric")
    }
    for row in data_rows("schemas/vocabularies/country.csv"):
        spellings |= {fold(text): _by_iso2()[row["name"]] for text in alternatives(row["synonyms"])}
    return spellings


@cache
def _native_spellings() -> dict[str, Country]:
    """Slow to load, so read only when the ISO names do not hold a spelling."""
    from babel import Locale, localedata
    from babel.languages import get_official_languages

    found: dict[str, set[Country]] = {}
    locales: dict[str, Locale | None] = {}
    for iso2, country in _by_iso2().items():
        for language in (*_WIDELY_WRITTEN, *get_official_languages(iso2, de_facto=True)):
            if language not in locales:
                locales[language] = Locale.parse(language) if localedata.exists(language) else None
            if (locale := locales[language]) and (name := locale.territories.get(iso2)):
                found.setdefault(fold(name), set()).add(country)
    return {spelling: countries.pop() for spelling, countries in found.items() if len(countries) == 1}


@lru_cache(maxsize=4096)
def read_country(text: str) -> Country:
    key = fold(text.casefold().removeprefix("the "))
    country = _iso_spellings().get(key) or _native_spellings().get(key)
    if country is None:
        names = {spelling: known.name for spelling, known in _iso_spellings().items() if len(spelling) > 3}
        hint = suggestion(text, names) or " Give its English name or ISO code."
        raise CellError(f"{quoted(text)} is not a known country.{hint}")
    return country
