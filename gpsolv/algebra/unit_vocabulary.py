"""The words that are units. pint supplies their values, but it would read any prefix with any unit, so we list them."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple


class Entry(NamedTuple):
    """A multiple of one of pint's units, or of a formula in listed ones."""

    multiple: Fraction
    meaning: str
    is_formula: bool = False


CURRENCIES = (
    "USD EUR GBP JPY CHF CAD AUD NZD CNY INR KRW SEK NOK DKK PLN CZK BRL MXN ZAR SGD HKD "
    "AED ARS CLP COP EGP HUF IDR ILS ISK KES MYR NGN PHP PKR QAR RON RUB SAR THB TRY TWD UAH VND"
)
COMMON = (
    "m mm km ft inch mile kg lb tonne s min hour day year N kN lbf Pa MPa psi J kWh W kW hp knot litre K rad USD "
    "cm bar Hz rpm metre foot gram kilogram pound second minute newton pascal joule watt volt ampere ohm kelvin gallon"
)

_POWERS = {"y": -24, "z": -21, "a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "d": -1, "da": 1}
_POWERS |= {"h": 2, "k": 3, "M": 6, "G": 9, "T": 12, "P": 15, "E": 18, "Z": 21}
_LONG_POWERS = {"atto": -18, "femto": -15, "pico": -12, "nano": -9, "micro": -6, "milli": -3, "centi": -2, "deci": -1}
_LONG_POWERS |= {"deca": 1, "deka": 1, "hecto": 2, "kilo": 3, "mega": 6, "giga": 9, "tera": 12, "peta": 15, "exa": 18}
_BINARY = {"Ki": "kibi", "Mi": "mebi", "Gi": "gibi", "Ti": "tebi", "Pi": "pebi"}

# Symbols, by the prefixes that they take. "u" stands for µ too.
_PREFIXED = {
    "f p n u m c d da h k M G": "m",
    "f p n u m c d da h k M G T P": "g",
    "f p n u m c d da h k M G T": "N",
    "f p n u m c d h k M G": "l L ℓ",
    "n u m d h k M G T": "Pa",
    "a f p n u m k M G T P E Z": "J",
    "f p n u m k M G T P": "W Wh eV Hz",
    "f p n u m k M G": "s A V C F mol Ω ohm Ohm VA",
    "p n u m k M": "S Ah Wb Gy Sv Ci kat sec mole K",
    "n u m k": "H rad lm lx cd M U rem gauss Oe amp",
    "f p n u m": "T",
    "n u m c d h k M": "bar",
    "u m k M G T P": "Bq",
    "m k M G": "cal Da torr G",
    "k M G T P E": "B bit byte",
    "k M G T": "bps baud Bd toe tonne",
    "k M G": "yr a pc",
    "M G": "t",
    "k M": "lbf psi",
    "m c": "P St poise",
    "u m": "in inch strain ε deg sr darcy",
    "k": "lb gal rpm Btu BTU ft gf cmil dyn",
    "d": "tex",
}
_PLAIN = (
    "% percent permille ppm min h hr d kt kn mi nmi yd ha cc oz ozf ozt toz tf kgf pdl kip ksi atm at hp mph MPH kph "
    "KPH kps mps fps rps cps thm erg mmHg cmHg inHg inH2O ftH2O cmH2O mmH2O mH2O mHg floz pt qt bu pk tsp tbsp au ly "
    "amu u Å Å µ μ arcmin arcsec arcdeg mas gon grad degK °K degR °R degreeK degreeR Δ°C Δ°F ΔdegC ΔdegF g0 g_0 "
    "slpm slm Mx At Ly Ry Eh Ba Bi Fr Td esu den px ppi PPI DPI bpp LMH FBM sft fldr mho thou feet inches centuries "
    "millennia gravity hbar ħ mu0 eps0 a0 gr tTNT PSH molec sqdeg abA abC abV abF abH statC statV statA statF pi π "
    "‰ Å ftHg feetHg inchesHg feetH2O inchesH2O ΔdegreeC ΔdegreeF Δcelsius Δfahrenheit smi dqt dgal BF BDFT lbt RIU "
    "abΩ abS abmho statΩ statmho statWb statT statH PPCM RKM NeC ørsted sigma σ"
)
# These take a plural and a prefix that is spelled out, which can be no accident.
_METRIC_NAMES = (
    "meter metre gram second ampere amp kelvin mole candela radian steradian hertz newton pascal joule watt coulomb "
    "volt farad ohm siemens weber tesla henry lumen lux becquerel gray sievert katal liter litre tonne bar calorie "
    "electronvolt electron_volt watthour watt_hour ampere_hour volt_ampere poise stokes torr gauss curie rem dalton "
    "molar darcy barn parsec bit byte baud strain inch degree dyne erg year pond arcsecond oersted"
)
# These take a plural.
_NAMES = (
    "minute hour day week fortnight month century millennium foot yard mile thou micron angstrom ångström fermi "
    "fathom furlong chain rod league hand lightyear acre hectare are gallon quart pint cup gill peck bushel teaspoon "
    "tablespoon hogshead stere minim pound ounce grain dram stone slug slinch carat pennyweight scruple ton kip "
    "hundredweight cwt poundal knot atmosphere horsepower therm quad Btu BTU footpound revolution turn circle "
    "arcminute gradian rankine lb kg km hr min sec yr gal yd count pixel pica denier nit stilb lambert langley "
    "roentgen röntgen maxwell gilbert debye faraday hartree rydberg bohr barye reyn rhe galileo sverdrup kayser mho "
    "molecule particle octet rutherford townsend svedberg clausius biot franklin abampere abcoulomb abvolt abohm "
    "abfarad abhenry statampere statcoulomb statvolt statohm statfarad candle "
    "arcdegree eon shake blob slugette drachm fluidram perch didot cicero decitex buckingham absiemens statweber "
    "stattesla stathenry enzymeunit"
)
# What pint lacks, or reads as something else.
_FORMULAS = {
    "piece pieces pcs each ea unit units item items person persons people cycle cycles": "1",
    "dozen dozens doz": "12",
    "thousand": "1e3",
    "million": "1e6",
    "billion": "1e9",
    "pct": "%",
    "bp basis_point basis_points": "1e-4",
    "ppb": "1e-9",
    "dollar dollars": "USD",
    "euro euros": "EUR",
    "rev revs": "revolution",
    "RPM": "rpm",
    "°": "degree",
    "degs": "deg",
    "wk wks": "week",
    "mo": "month",
    "quarter quarters qtr": "year/4",
    "decade decades": "10*year",
    "y annum": "year",
    "AU": "au",
    "sqm": "m^2",
    "sqft": "ft^2",
    "sqin": "in^2",
    "cbm": "m^3",
    "cuft": "ft^3",
    "MMcf": "1e6*ft^3",
    "lbm": "lb",
    "mcg": "ug",
    "gramme grammes": "g",
    "kilogramme kilogrammes": "kg",
    "lbmol": "mol*lb/g",
    "kts": "knot",
    "kmh": "km/h",
    "fpm": "ft/min",
    "gee gees gn": "g0",
    "cfm CFM": "ft^3/min",
    "cfs": "ft^3/s",
    "cfh": "ft^3/h",
    "gpm GPM": "gal/min",
    "gph GPH": "gal/h",
    "gpd": "gal/day",
    "mgd MGD": "1e6*gal/day",
    "lpm LPM": "l/min",
    "lps": "l/s",
    "bpd": "oil_barrel/day",
    "mpg": "mile/gal",
    "kp": "kgf",
    "Nmm": "N*mm",
    "kNmm": "kN*mm",
    "Ncm": "N*cm",
    "Ns": "N*s",
    "ftlbf ftlb": "ft*lbf",
    "inlbf inlb": "in*lbf",
    "plf": "lbf/ft",
    "klf": "kip/ft",
    "psf": "lbf/ft^2",
    "ksf": "kip/ft^2",
    "psia psid PSI": "psi",
    "Msi": "Mpsi",
    "bara": "bar",
    "Torr": "torr",
    "mTorr": "mtorr",
    "Pas": "Pa*s",
    "mPas": "mPa*s",
    "mD": "mdarcy",
    "btu": "Btu",
    "MMBtu MMBTU mmBtu": "1e6*Btu",
    "Btuh": "Btu/h",
    "Dth dekatherm dekatherms": "10*therm",
    "Ws": "W*s",
    "HP bhp shp": "hp",
    "PS": "metric_horsepower",
    "TR": "refrigeration_ton",
    "var VAr VAR": "VA",
    "kvar kVAr kVAR": "kVA",
    "Mvar MVAr MVAR": "MVA",
    "Wp": "W",
    "kWp kWe kWth": "kW",
    "MWp MWe MWth": "MW",
    "GWp GWe GWth": "GW",
    "kilohm kilohms": "kohm",
    "megohm megohms": "Mohm",
    "Ohms": "ohm",
    "henries": "henry",
    "dpi": "DPI",
}

# Symbols with two trade meanings, and a spelling for each.
AMBIGUOUS = {
    "mt MT": '"tonne" for the metric ton, or "kg" for a thousandth of it',
    "bbl bbls barrel barrels": '"oil_barrel" for 42 US gallons, or "beer_barrel" for 31',
    "mil mils": '"thou" for a thousandth of an inch, or "mrad" for the angle',
    "MBtu MBTU mBtu": '"kBtu" for a thousand, or "MMBtu" for a million',
    "Mcf mcf": '"1000 ft^3" for a thousand, or "MMcf" for a million',
    "Mlb": '"klb" for a thousand pounds, or "1e6 lb" for a million',
    "Mgal": '"kgal" for a thousand gallons, or "1e6 gal" for a million',
    "b": '"bit", "byte" or "barn"',
    "kb Kb": '"kbit" for kilobits, or "kB" for kilobytes',
    "Mb": '"Mbit" for megabits, or "MB" for megabytes',
    "Gb": '"Gbit" for gigabits, or "GB" for gigabytes',
    "Tb": '"Tbit" for terabits, or "TB" for terabytes',
    "KB": '"kB" for 1000 bytes, or "KiB" for 1024',
    "mb": '"mbar" for millibars, or "MB" for megabytes',
    "NM": '"nmi" for nautical miles, or "N*m" for a torque',
    "Nm3": '"m^3" for normal cubic metres, or "N*m^3"',
    "pc": '"piece" or "parsec"',
    "cp": '"cP" for centipoise, or "cup"',
    "ct": '"carat", or "0.01 USD" for a cent',
    "c": '"speed_of_light", or "0.01 USD" for a cent',
    "k": '"K" for kelvins, or "boltzmann_constant"',
    "R": '"degR" for degrees Rankine, or "molar_gas_constant"',
    "D": '"darcy" or "debye"',
    "Gal": '"gal" for gallons, or "galileo"',
    "rads": '"rad" for radians, or "0.01 Gy" for the dose',
    "dwt": '"tonne" for deadweight, or "pennyweight"',
    "pH": '"picohenry", or no unit for acidity',
    "ppt": '"permille" for parts per thousand, or "1e-12" per trillion',
    "pcf": '"lb/ft^3" for a density, or "lbf/ft^3" for a unit weight',
}
# These have a usual meaning, and another that no check of dimensions would catch.
DOUBTFUL = {
    "ton tons": 'the US ton of 2000 lb; "short_ton" says so, and "tonne" is 1000 kg',
    "cwt hundredweight": '100 lb; "short_hundredweight" says so, and "long_hundredweight" is 112 lb',
    "gr": 'the grain; "grain" says so, and "g" is the gram',
}
# These do not start from zero.
NOT_PROPORTIONAL = {
    "dB dBm dBW dBu dBi dBA decibel decibels Np neper octave": "write the ratio itself, as a pure number",
    "psig barg kPag": 'write the absolute pressure, or a difference, in "psi", "bar" or "kPa"',
}


class TemperatureScale(NamedTuple):
    degree: str  # the unit of a difference
    absolute_zero: Fraction
    kelvins: Fraction  # in a degree

    def in_kelvin(self, reading: Fraction) -> Fraction:
        return (reading - self.absolute_zero) * self.kelvins


_CELSIUS = TemperatureScale("delta_degC", Fraction("-273.15"), Fraction(1))
_FAHRENHEIT = TemperatureScale("delta_degF", Fraction("-459.67"), Fraction(5, 9))
TEMPERATURE_SCALES = {
    **dict.fromkeys(("degC", "°C", "℃", "degreeC", "celsius", "Celsius", "degree_Celsius"), _CELSIUS),
    **dict.fromkeys(("degF", "°F", "℉", "degreeF", "fahrenheit", "Fahrenheit", "degree_Fahrenheit"), _FAHRENHEIT),
}


def remark_on(word: str, table: dict[str, str]) -> str:
    """What one of the tables above says of the word, or ""."""
    return next((remark for words, remark in table.items() if word in words.split()), "")


@cache
def vocabulary() -> dict[str, Entry]:
    """A later source overrules an earlier one, so `Pa` is no petayear."""
    entries = dict(_prefixed())
    for word in (*_PLAIN.split(), *" ".join(_PREFIXED.values()).split()):
        entries[word] = Entry(Fraction(1), word)
    for name in (*_METRIC_NAMES.split(), *_NAMES.split()):
        entries[name] = entries[f"{name}s"] = entries.get(name) or Entry(Fraction(1), name)
    entries["Ohm"] = entries["ohm"]
    for words, formula in _FORMULAS.items():
        entries |= dict.fromkeys(words.split(), Entry(Fraction(1), formula, is_formula=True))
    entries |= {word: Entry(Fraction(1), scale.degree) for word, scale in TEMPERATURE_SCALES.items()}
    for word in " ".join(AMBIGUOUS).split():
        entries.pop(word, None)
    return entries


def _prefixed() -> Iterator[tuple[str, Entry]]:
    for prefixes, symbols in _PREFIXED.items():
        for prefix, symbol in ((prefix, symbol) for prefix in prefixes.split() for symbol in symbols.split()):
            for spelling in "uµμ" if prefix == "u" else (prefix,):
                yield spelling + symbol, Entry(Fraction(10) ** _POWERS[prefix], symbol.replace("Ohm", "ohm"))
    for prefix, power in _LONG_POWERS.items():
        for name in _METRIC_NAMES.split():
            yield from ((prefix + name + ending, Entry(Fraction(10) ** power, name)) for ending in ("", "s"))
    for power, (short, long) in enumerate(_BINARY.items(), 1):
        yield from ((word, Entry(Fraction(1024**power), "byte")) for word in (f"{short}B", f"{long}byte"))
        yield from ((word, Entry(Fraction(1024**power), "bit")) for word in (f"{short}bit", f"{long}bit"))


def nearest(word: str, others: list[str]) -> list[str]:
    """The listed words, or the others, that it may be a slip for. Those that differ only in case come first."""
    from difflib import get_close_matches

    words = [*others, *COMMON.split(), *CURRENCIES.split(), *vocabulary()]
    if alike := [each for each in words if each.lower() == word.lower()]:
        return list(dict.fromkeys(alike))[:3]
    usual = get_close_matches(word, [*others, *COMMON.split()], n=2, cutoff=0.7)
    return list(dict.fromkeys([*usual, *get_close_matches(word, words, n=3, cutoff=0.7)]))[:3]
