"""What a header says about its column: in five languages well, and in others by its key words."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache

from app.meterfiles.spelling.units import Unit, unit_named


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DAY_FIRST_LANGUAGES = _words(
    "data datahora fecha fechahora datum hora horas horario heure heures horodate horodatage zeit uhrzeit "
    "zeitstempel zeitpunkt stunde instante dia jour ora godzina dato tijd tijdstip uur"
)
TIME = DAY_FIRST_LANGUAGES | _words(
    "timestamp time date datetime stamp ts ds dt epoch unix utc gmt day tag year ano annee jahr hour he "
    "mtu period periodo periode interval start end from von beginn inicio debut when ajankohta aika tid "
    "tidpunkt tidspunkt czas tarih yyyymmdd"
)
START = _words(
    "start begin beginning starting from von ab anfang beginn inicio inicial desde debut hb van fra fran "
    "inizio"
)
END = _words("end ending ended to until bis ende fim final fin hasta ate he tot til till slut fine")
BOOKKEEPING = _words(
    "created updated update published issued generated modified evaluated received inserted loaded "
    "exported version lastchanged revision creation insert atualizacao actualizacion publicacion "
    "publicacao creado descargado gerado generado emitido emissao erstellt generiert exportiert printed "
    "downloaded run publish"
)
YEAR = _words("year yr yyyy ano anio annee an jahr anno")
MONTH = _words("month mo mm mes mois monat mese yyyymm anomes yearmonth")
DAY = _words("day dy dd dia jour tag giorno")
HOUR = _words(
    "hour hours hr h he hb hourending hora horas heure heures stunde ora time zeit uhrzeit horario "
    "godzina godz uur timme tunti saat hodina"
)
MINUTE = _words("minute minutes min minuto minutos")
PERIOD = _words(
    "period periodo periode interval intervalo intervall intervalle tp sp hh slot viertelstunde qh"
)
CALENDAR = (
    YEAR
    | MONTH
    | DAY
    | HOUR
    | MINUTE
    | PERIOD
    | _words(
        "weekday dow week quarter holiday wochentag semana semaine woche kalenderwoche settimana trimestre "
        "feriado doy weeknum dayofweek dayofyear hourofday weekend"
    )
)
FILLER = _words(
    "of the de do da del du la le in en em per settlement trading delivery operating opr market local "
    "number no nr num id half val referencia reference comercializacao"
)
LENGTH = _words("duration resolution length duracao duracion duree dauer pas")
UNIT = _words(
    "unit units uom unidade unidad unite einheit masseinheit eenheid enhet enhed unita jednostka yksikko"
)
_ZONE = re.compile(r"time ?zone|\btz\b|utc offset|^offset$|zeitzone|fuso|\bhuso|fuseau|zona horaria")
NAME = _words("node driver name series nome nom nombre")
POINT = _words(
    "meter substation feeder station site point bus transformer circuit poc nmi mpan cups prm pdl lclid "
    "ponto medidor subestacao alimentador nodo punto contador subestacion compteur poste noeud zahler "
    "zaehler zahlpunkt zaehlpunkt messpunkt messstelle messlokation marktlokation knoten umspannwerk sensor "
    "device mprn esiid"
)
AREA = _words(
    "zone area region regionid location customer household building country market submarket subsistema "
    "submercado regiao zona cliente perimetre gebiet standort kunde respondent authority "
    "mercado municipality municipio province provincia geoname"
)
ID = _words(
    "id ids ptid code codigo cod identifier identifiant uuid serial ean nummer geoid zoneid meterid "
    "siteid nodeid"
)
KEY = NAME | POINT | AREA | ID
CURRENCY = _words("currency eur usd gbp brl aud nzd chf dkk nok sek pln cad")
FLAG = _words(
    "flag flags status quality qualidade calidad qualite qualitat estado etat statut situacao verified "
    "valid estimated estimado ersatzwert laatu kvalitet qualita stato note notes comment comments remark "
    "remarks bemerkung observacao version method metodo tariff tarifa dst"
)
PRICE = CURRENCY | _words(
    "price prices cost costs preco custo precio coste costo prix cout preis kosten rrp lmp lbmp pld cmo "
    "tariff amount importe montant betrag precos precios custos preise prezzo prijs spotprice tax vat"
)
NOT_ACTIVE = _words(
    "reactive reativa reactiva reattiva blindleistung blindarbeit blindenergie kvar kvarh mvar mvarh varh "
    "kvah kva mva apparent aparente apparente scheinleistung"
)
NOT_POWER = NOT_ACTIVE | _words(
    "temperature temperatures temp temperatura temperatur tavg tmax tmin t2m humidity umidade humedad bulb "
    "dew drybulb dewpoint dewpnt irradiance precipitation windspeed voltage volts tensao tension spannung "
    "amps frequency hz factor pf percent pct latitude longitude lat lon count co2 degrees speed pressure ghi "
    "weather"
)
NOT_LOAD = PRICE | NOT_POWER | FLAG
ALSO_IN_PLACE_NAMES = _words(
    "price prices cost flag flags temp bulb dew lat lon count factor estado etat tarifa tariff prix "
    "montant note quality vat speed weather"
)
OUTFLOW = _words(
    "generation generated production export exported injection geracao gerada injetada generacion vertida "
    "excedentes autoconsumo erzeugung einspeisung autocons surplus injectie injecao teruglevering "
    "received produzierte erzeugte immissione immessa exportacion exportacao oddanie oddana "
    "returned produced eingespeist tootmine vyroba termeles uretim produkcja"
)
FORECAST = _words(
    "forecast forecasted predicted prediction previsao prevista previsto prevision programada prognose "
    "scheduled forecasts fcst mtlf prog programado programacion programacao pronostico pronosticada prevu "
    "prevue previsione prognoza prognos ennuste vorhersage planned schedule tahmin "
    "dayahead stlf planeeritud prognoos terv becsles predikce planowane voorspelling fahrplan"
)
NOT_MEASURED = FORECAST | _words(
    "capacity flow residual residuallast min max minimum maximum diff difference"
)
QUANTITY = _words(
    "value values load demand totaldemand consumption usage energy power reading quantity import valor carga "
    "demanda consumo energia potencia ativa activa valeur charge consommation puissance energie wert last "
    "netzlast verbrauch leistung wirkleistung bezug lastgang offtake afname prelevement soutirage"
)
# These three only choose among columns: alone, `Solar` or `Verbruik` is a node like any other.
DEMAND = _words(
    "load demand totaldemand consumption usage carga demanda consumo consommation last netzlast verbrauch "
    "bezug afname offtake soutirage prelevement verbruik prelievo prelevata consumi carico fabbisogno "
    "forbruk forbrug forbrukning zuzycie pobor pobrana zapotrzebowanie spotreba tuketim consumed "
    "tarbimine fogyasztas odber"
)
ACTUAL = _words("actual actuals real measured metered ist realise realisee realizado verificada ejecutado")
SUPPLY = _words(
    "solar pv wind hydro thermal nuclear coal gas oil biomass geothermal fossil battery storage pumping "
    "eolica eolien solaire hidraulica hydraulique termica nucleaire produktion produksjon produzione "
    "produccion producao productie interchange intercambio exchange imports exports importacion importacao "
    "losses perdas perdidas reserve supply gaz powerwall batterie biomasa biomassa hidrica"
)
ENERGY = _words("energy energia energie consumption usage consumo consommation verbrauch verbruik volume")
REGISTER = _words("register cumulative cumulated accumulated acumulado counter totalizer odometer")
TEMPERATURE = _words(
    "temperature temperatures temp temperatura temperatur t2m drybulb bulb tavg tmp tmpc tmpf"
)
WEATHER = TEMPERATURE | _words(
    "weather humidity umidade humedad dew dewpoint irradiance radiation radiacao precipitation precipitacao "
    "rain snow snowfall wind vento viento windspeed cloud cloudcover pressure pressao ghi"
)
PLACE_ON_MAP = _words("latitude longitude lat lon lng elevation altitude")
TOTAL = _words("total totals totale totaal totaux totales gesamt insgesamt summe sum soma suma somme")
_QUALIFIERS = FILLER | _words(
    "actual active net metered measured mean average avg grand system geral general"
)
_BESIDE_TOTAL = _QUALIFIERS | QUANTITY | _words("zone zones zonal all nodes")
BESIDE_NOT_LOAD = (
    _QUALIFIERS
    | QUANTITY
    | _words(
        "spot day ahead real time da rt unit rate data type code air outdoor outside ambient dry wet point "
        "relative celsius fahrenheit deg min max medio media total"
    )
)
_TIME_DETAILS = CALENDAR | LENGTH | {"zone"}

_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_CASE_CHANGE = re.compile(
    r"(?<=[a-z]{2})(?:(?<![Pp]ea)(?=kW)|(?=[A-Z][A-Za-z]))(?<!(?<![Pp]ea)k(?=W(?:h|\b)))"
)
# German compounds such as Strompreis, and numbered ones such as temp2.
_WITHIN_WORD = re.compile(
    r"(preis|kosten|temperatur|temperature|varh|prognose|einspeisung|erzeugung|forecast)$"
    r"|^(temp|temperature|price|flag|prevision)(?:[0-9]+|j)$"
)
# Words that no space sets apart, by the English ones that stand for them.
_STEMS = {
    "start": re.compile(r"\b(?:start|beginn?|anfangs?|alku)(?:dat|time|tid|tijd|zeit|uhrzeit|aika)"),
    "end": re.compile(r"\b(?:ende?|eind|slutt?|loppu)(?:dat|time|tid|tijd|zeit|uhrzeit|aika)|interval ?end"),
    "time": re.compile(r"\b(?:start|ende?|mess|ablese)(?:uhr)?zeit|\b(?:alku|loppu)aika|時刻|時間$|时间"),
    "date": re.compile(r"日付|日期|年月日|日時"),
    "register": re.compile(r"za?e?hlerstand|meterstand|malerstand|mittarilukema|meter read"),
    "net": re.compile(r"zbilansowan|\bsaldo\b"),
    "consumed": re.compile(r"\wverbrauch\b|kulutus|需要|使用量|負荷|负荷|用電|用电"),
    "actual": re.compile(r"実績|实际"),
    "forecast": re.compile(r"予測|予想|予報|计划|预测|day ahead (?:total )?(?:load|demand)"),
    "generation": re.compile(r"tuotanto|発電|太陽光|風力|发电"),
    "capacity": re.compile(r"供給力"),
    "temperature": re.compile(r"lampotila|気温|温度"),
}
# The metering codes for each direction of active and reactive energy: A+ and its kin, and OBIS.
_CODES = {
    "import": re.compile(r"(?:^|[ (])(?:[AP]\+|\+[AP])(?!\w)|\b1-[01]:1\.[0-9]+\.|^1\.8\.0"),
    "export": re.compile(r"(?:^|[ (])[AP]-(?!\w)|^-[AP](?!\w)|\b1-[01]:2\.[0-9]+\.|^2\.8\.0"),
    "reactive": re.compile(r"(?:^|[ (])[RQ][ic]?[-+](?!\w)|^[-+][RQ][ic]?(?!\w)|\b1-[01]:[3-8]\.[0-9]+\."),
}
_RATING = re.compile(r"\b([0-9]{2,3}0|315|25|50|75) (kva|mva)\b")  # part of a transformer's name
_GAP_IN_UNIT = re.compile(  # as in kilo watt hours, K Wh or kW h
    r"(?<=watt) (?=hours?\b)|(?<=kilo|mega) (?=watt)|(?<=\b[kmg]) (?=wh?\b)|(?<=\b[kmg]w) (?=hr?s?\b)"
)
# As units, and not as parts of names such as `Feeder 50%`, `Ca$h` or `N° 5`.
_SYMBOLS = {
    "currency": re.compile(r"(?<![0-9])[$€£](?!\w)"),
    "degrees": re.compile(r"(?<![0-9Nn])°(?=[CF]\b|\W*$)"),
    "weather": re.compile(r"[(\[](?:mm|hPa|m[bB]|m/s|km/h|mph|W/m[2²]|[kK][jJ]/m[2²])[)\]]"),
    "pct": re.compile(r"(?<![0-9])(?<![0-9] )%(?![\w%])"),
}
_UNIT_ENDING = re.compile(r"(?:[kmg]wh|mwmed(?:io)?|(?:kilo|mega)watt(?:s|hours?)?)$")
_GENERATED = re.compile(r"\bativa g\b|^as kwh")
_LONGEST_CACHED = 300


@dataclass(frozen=True)
class Header:
    text: str
    plain: str  # lower case, without accents or punctuation
    words: frozenset[str]
    unit: Unit | None
    unit_is_sure: bool  # W, GW and MW alone could be the names of regions
    label: str  # the text without a unit in brackets

    def says(self, vocabulary: frozenset[str]) -> bool:
        return not self.words.isdisjoint(vocabulary)

    def says_only(self, vocabulary: frozenset[str], beside: frozenset[str] = FILLER) -> bool:
        return self.says(vocabulary) and all(
            word in vocabulary or word in beside or (self.unit and unit_named(word)) for word in self.words
        )

    @cached_property
    def is_key(self) -> bool:
        """Such as `zone_id` or `Meter`, but not `zone_01` or `Meter B`."""
        return (
            self.says_only(KEY)
            or self.plain.endswith((" id", " uid", " meter number"))
            or self.plain.startswith(("id ", "cod "))
        )

    @cached_property
    def is_time(self) -> bool:
        if self.plain.startswith("utc offset"):
            return False
        return self.says(TIME) or self.plain.endswith(("date", "time", "datum", "hourending"))

    @cached_property
    def could_tell_time(self) -> bool:
        return self.says(_TIME_DETAILS) or self.plain.endswith(("period", "hour")) or self.names_a_zone

    @cached_property
    def names_a_zone(self) -> bool:
        return bool(_ZONE.search(self.plain))

    @cached_property
    def is_total(self) -> bool:
        return self.says_only(TOTAL, _BESIDE_TOTAL)

    @cached_property
    def is_bare_quantity(self) -> bool:
        """Such as `Load (MW)` or `kWh`, which name what is measured and not where."""
        return self.says_only(QUANTITY, _QUALIFIERS) or (self.unit_is_sure and len(self.words) == 1)

    @cached_property
    def is_outflow(self) -> bool:
        return self.says(OUTFLOW) or bool(_GENERATED.search(self.plain))


def header(text: str) -> Header:
    return _cached(text) if len(text) <= _LONGEST_CACHED else _cached(text[:_LONGEST_CACHED])


def folded(text: str) -> str:
    return text.strip().casefold().replace("_", " ")


def simplified(text: str) -> str:
    for word, symbol in _SYMBOLS.items():
        text = symbol.sub(f" {word} ", text)
    letters = unicodedata.normalize("NFKD", text).casefold()
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", unaccented))


@lru_cache(maxsize=2**15)
def _cached(text: str) -> Header:
    plain = simplified(_CASE_CHANGE.sub(" ", text))
    plain = _GAP_IN_UNIT.sub("", _RATING.sub(r"\1\2", plain))
    within = (match[1] or match[2] for word in plain.split() if (match := _WITHIN_WORD.search(word)))
    codes = (word for word, code in _CODES.items() if code.search(text))
    stems = (word for word, stem in _STEMS.items() if stem.search(plain))
    words = frozenset([*plain.split(), *within, *codes, *stems])
    if words & CURRENCY:  # the MWh of a price is no unit of the column
        return Header(text, plain, words, None, False, text)
    for bracket in _BRACKETS.finditer(text):
        if unit := unit_named(bracket[1]):
            label = (text[: bracket.start()] + text[bracket.end() :]).strip()
            return Header(text, plain, words, unit, unit.name != "W" or bool(words & QUANTITY), label or text)
    if words & (PRICE - {"amount", "tariff"}):
        return Header(text, plain, words, None, False, text)
    return Header(text, plain, words, *_unit_among(plain.replace("mwh h", "mw").split()), text)


def _unit_among(words: list[str]) -> tuple[Unit | None, bool]:
    has_quantity = not QUANTITY.isdisjoint(words)
    for word in reversed(words):
        ending = _UNIT_ENDING.search(word)
        unit = unit_named(ending[0] if ending else word)
        if unit and (has_quantity or unit.name != "W"):
            return unit, has_quantity or bool(ending)
    return None, False
