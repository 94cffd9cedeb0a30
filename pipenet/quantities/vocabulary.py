"""Every unit word that can be typed, and what it is to pint. Nothing else is a unit."""

from dataclasses import dataclass

from pipenet.quantities.standard_volumes import standard_words


@dataclass(frozen=True)
class Word:
    label: str
    definition: str
    """An expression for pint. Only these ever reach its parser."""


# label: (definition, other symbols, names). A symbol's letter case counts. A name's does not, and it may take an s.
_TABLE: dict[str, tuple[str, str, str]] = {
    # Length and area
    "m": ("meter", "", "meter metre mtr"),
    "mm": ("millimeter", "", "millimeter millimetre"),
    "cm": ("centimeter", "", "centimeter centimetre"),
    "dm": ("decimeter", "", "decimeter decimetre"),
    "km": ("kilometer", "", "kilometer kilometre"),
    "Mm": ("megameter", "", ""),
    "um": ("micrometer", "", "micrometer micrometre micron"),
    "in": ("inch", '"', "in inch inches"),
    "ft": ("foot", "'", "foot feet"),
    "yd": ("yard", "", "yd yard"),
    "mi": ("mile", "", "mile"),
    "thou": ("inch / 1000", "mil mils", ""),
    "uin": ("inch / 1e6", "", "microinch microinches"),
    "millifeet": ("foot / 1000", "mft", "millifoot"),
    "ha": ("hectare", "", "hectare"),
    "acre": ("43560 * foot ** 2", "ac", "acre"),
    # Volume
    "L": ("liter", "l lt", "liter litre ltr"),
    "uL": ("microliter", "ul", "microliter microlitre"),
    "mL": ("milliliter", "ml", "milliliter millilitre"),
    "cL": ("centiliter", "cl", "centiliter centilitre"),
    "dL": ("deciliter", "dl", "deciliter decilitre"),
    "hL": ("hectoliter", "hl", "hectoliter hectolitre"),
    "kL": ("kiloliter", "kl", "kiloliter kilolitre"),
    "ML": ("megaliter", "Ml", "megaliter megalitre"),
    "cc": ("centimeter ** 3", "", ""),
    "cbm": ("meter ** 3", "cum", ""),
    "cuft": ("foot ** 3", "cf cft", ""),
    "gal": ("gallon", "", "gal gallon usgal"),
    "kgal": ("1000 * gallon", "", ""),
    "Mgal": ("1e6 * gallon", "MG", ""),
    "impgal": ("imperial_gallon", "igal", ""),
    "bbl": ("oil_barrel", "", "bbl barrel"),
    "kbbl": ("1000 * oil_barrel", "", ""),
    # Time
    "s": ("second", "", "sec second"),
    "ms": ("second / 1000", "", "msec millisecond"),
    "min": ("minute", "", "min minute"),
    "h": ("hour", "", "hr hour"),
    "d": ("day", "", "day"),
    "week": ("week", "wk", "week"),
    "yr": ("julian_year", "", "yr year"),
    # Flow and velocity
    "gpm": ("gpm", "usgpm", ""),
    "gph": ("gph", "usgph", ""),
    "gpd": ("gpd", "usgpd", ""),
    "mgd": ("mgd", "usmgd", ""),
    "igpm": ("igpm", "impgpm", ""),
    "igph": ("imperial_gallon / hour", "impgph", ""),
    "igpd": ("imperial_gallon / day", "impgpd", ""),
    "imgd": ("imgd", "impmgd", ""),
    "cfs": ("cfs", "", "cusec"),
    "cfm": ("cfm", "acfm", ""),
    "cfh": ("cfh", "", ""),
    "afd": ("afd", "", ""),
    "lps": ("lps", "", ""),
    "lpm": ("lpm", "", ""),
    "lph": ("lph", "", ""),
    "lpd": ("liter / day", "", ""),
    "mld": ("mld", "", ""),
    "cms": ("cms", "", "cumec"),
    "cmh": ("cmh", "", ""),
    "cmd": ("cmd", "", ""),
    "bpd": ("bpd", "bopd bwpd", ""),
    "bph": ("oil_barrel / hour", "", ""),
    "bpm": ("oil_barrel / minute", "", ""),
    "fps": ("foot / second", "", ""),
    "fpm": ("foot / minute", "", ""),
    "mph": ("mile / hour", "", ""),
    "kph": ("kilometer / hour", "", ""),
    # Mass and force
    "kg": ("kilogram", "kgs", "kilogram kilogramme"),
    "g": ("gram", "", "gram gramme"),
    "mg": ("milligram", "", "milligram"),
    "ug": ("microgram", "mcg", "microgram"),
    "Mg": ("megagram", "", "megagram"),
    "t": ("metric_ton", "", "tonne"),
    "lb": ("pound", "", "lb pound"),
    "lbm": ("pound", "", ""),
    "klb": ("kilopound", "", ""),
    "slug": ("slug", "", "slug"),
    "pcf": ("pound / foot ** 3", "", ""),
    "ppg": ("pound / gallon", "", ""),
    "N": ("newton", "", "newton"),
    "mN": ("millinewton", "", "millinewton"),
    "kN": ("kilonewton", "", "kilonewton"),
    "MN": ("meganewton", "", "meganewton"),
    "dyn": ("dyne", "", "dyne"),
    "lbf": ("force_pound", "", ""),
    "kgf": ("force_kilogram", "kp", "kilopond"),
    "gf": ("force_gram", "", ""),
    # Pressure
    "Pa": ("pascal", "", "pascal"),
    "uPa": ("micropascal", "", "micropascal"),
    "mPa": ("millipascal", "", "millipascal"),
    "hPa": ("hectopascal", "", "hectopascal"),
    "kPa": ("kilopascal", "", "kilopascal"),
    "MPa": ("megapascal", "", "megapascal"),
    "GPa": ("gigapascal", "", "gigapascal"),
    "bar": ("bar", "", "bar"),
    "mbar": ("millibar", "", "millibar"),
    "Mbar": ("megabar", "", ""),
    "psi": ("psi", "", ""),
    "ksi": ("1000 * psi", "kpsi", ""),
    "psf": ("psf", "", ""),
    "atm": ("standard_atmosphere", "", "atmosphere"),
    "torr": ("torr", "", ""),
    # Power and energy
    "W": ("watt", "", "watt"),
    "mW": ("milliwatt", "", "milliwatt"),
    "kW": ("kilowatt", "", "kilowatt"),
    "MW": ("megawatt", "", "megawatt"),
    "hp": ("horsepower", "bhp whp", "horsepower"),
    "PS": ("metric_horsepower", "", ""),
    "Btuh": ("international_british_thermal_unit / hour", "", "btuh"),
    "MBH": ("1000 * international_british_thermal_unit / hour", "MBh", ""),
    "TR": ("12000 * international_british_thermal_unit / hour", "RT", ""),
    "J": ("joule", "", "joule"),
    "mJ": ("millijoule", "", "millijoule"),
    "kJ": ("kilojoule", "", "kilojoule"),
    "MJ": ("megajoule", "", "megajoule"),
    "GJ": ("gigajoule", "", "gigajoule"),
    "Wh": ("watt_hour", "", ""),
    "mWh": ("milliwatt_hour", "", ""),
    "kWh": ("kilowatt_hour", "", ""),
    "MWh": ("megawatt_hour", "", ""),
    "Btu": ("international_british_thermal_unit", "", "btu"),
    "kBtu": ("1000 * international_british_thermal_unit", "", ""),
    "MMBtu": ("1e6 * international_british_thermal_unit", "", ""),
    "kcal": ("4186.8 * joule", "", "kilocalorie"),
    # Amounts of gas
    "mol": ("mole", "", "mole"),
    "kmol": ("1000 * mole", "kgmol", "kilomole"),
    "lbmol": ("453.59237 * mole", "", "lbmole"),
    **standard_words(),
    # Viscosity
    "P": ("poise", "", "poise"),
    "cP": ("centipoise", "cps", "centipoise"),
    "mP": ("millipoise", "", "millipoise"),
    "uP": ("micropoise", "", "micropoise"),
    "reyn": ("psi * second", "", "reyn"),
    "St": ("stokes", "", "stoke"),
    "cSt": ("centistokes", "", "centistoke"),
    # Temperature, angle and ratio
    "K": ("kelvin", "degK", "kelvin"),
    "degC": ("degC", "C oC", "celsius centigrade"),
    "degF": ("degF", "F oF", "fahrenheit"),
    "degR": ("degR", "R", "rankine"),
    "deg": ("degree", "°", "deg degree"),
    "rad": ("radian", "", "rad radian"),
    "rpm": ("360 * degree / minute", "", ""),
    "rad/s": ("radian / second", "radps", ""),
    "%": ("percent", "", "percent pct"),
}

WORDS = {label: Word(label, definition) for label, (definition, _, _) in _TABLE.items()}
SYMBOLS = {symbol: WORDS[label] for label, (_, symbols, _) in _TABLE.items() for symbol in (label, *symbols.split())}
_NAMES = {
    name + s: WORDS[label] for label, (_, _, names) in _TABLE.items() for name in names.split() for s in ("", "s")
}
SPELLINGS = (*SYMBOLS, *_NAMES)

AS_FORCE = {
    WORDS["lb"]: WORDS["lbf"],
    WORDS["kg"]: WORDS["kgf"],
    WORDS["g"]: WORDS["gf"],
    WORDS["pcf"]: Word("pcf", "force_pound / foot ** 3"),
}
"""Masses that engineers also write for their weight, as in kg/cm2 and lb*s/ft^2."""

CAVEATS = {
    "ton tons tph tpd": "A ton may be 907, 1000 or 1016 kg. Write t for the tonne, or use kg or lb.",
    "mbbl mmbbl mbpd mbd mcf mcfd": "Its M is a thousand to some and a million to others. Use bbl/d or ft^3/d.",
    "sl slpm slm sccm": "Its standard is 0 °C to some and 20 °C to others. Use NL/min, Sm3/h or a mass flow.",
    "vac vacuum psiv": "Write a vacuum as a negative gauge pressure, or as an absolute one.",
    "at ata atu ksc kscg": "A technical atmosphere is 1 kgf/cm2, which is 3 % less than 1 atm. Write kgf/cm2.",
    "ppm ppb": "Write a mass in a volume. In water, 1 ppm is 1 mg/L, and 1 ppb is 1 ug/L.",
    "cmm": "Write cubic metres a minute as m3/min.",
    "gpw gpy lpw lpy": "Write the time in full, as in gal/week or L/yr.",
    "mmgd": "Write a million gallons a day as mgd.",
    "kwe kva": "That is electrical power, which is more than what reaches the shaft or the fluid.",
    "ssf engler redwood": "Convert an efflux viscosity to cSt.",
    "ssu sus api degapi": 'It must follow its number, as in a viscosity of "200 SSU" or a density of "35 API".',
}


def exact_word(spelling: str) -> Word | None:
    return SYMBOLS.get(spelling) or _NAMES.get(spelling.lower())


def words_in_any_case(spelling: str) -> list[Word]:
    folded = spelling.lower()
    if folded in _NAMES:
        return [_NAMES[folded]]
    found = [word for symbol, word in SYMBOLS.items() if symbol.lower() == folded]
    if spelling == "G":  # As likely a gallon as a gram.
        found.append(WORDS["gal"])
    return list(dict.fromkeys(found))
