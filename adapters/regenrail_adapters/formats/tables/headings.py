"""The columns that more than one kind of table has, and the other names that they go by."""

from regenrail_adapters.formats.tabular.columns import METRES, SECONDS, Column

TRAIN = Column(
    "train",
    "trainid trainno trainnumber trains trip tripid tripno runno headcode signalid "
    "zug zugnr zugnummer tren trem comboio treno 车次 列車番号",
)
ROUTE = Column("route", "routeid line lineid linie ligne línea linea linha 线路")
VEHICLE = Column(
    "vehicle",
    "vehicleid vehicleno block blockid unit unitno unitid unitnumber set setno setnumber trainset "
    "rake rakeno rakeid rakelink diagram diagramno unitdiagram "
    "umlauf fahrzeug rame unidad composição 车底 车底号 车组 運用",
)
DAYS = Column(
    "days",
    "daytype daysrun daysofoperation operatingdays runningdays runson servicedays serviceid "
    "calendar servicedate operatingday day verkehrstage tagesart jours días dias 运行日 開行日",
)
NEXT_WORKING = Column(
    "to_form",
    "forms toforms formsnext nextworking nexttrain nexttrip nextservice nextdeparture becomes "
    "continuesas folgezug übergang wendeauf 折返车次 接续车次",
)
PREVIOUS_WORKING = Column(
    "formed_by", "formedfrom formedof previousworking previoustrain previoustrip ex vorzug"
)
NOTES = Column("notes", "note remarks remark comment comments bemerkungen 备注")
SEQUENCE = Column("sequence", "stopsequence seq order 序号")
STATION = Column(
    "station",
    "stationid stationcode stopid stop stationname stopname stations stops location bahnhof "
    "haltestelle betriebsstelle gare arrêt estación estacion estação stazione 车站 站名 駅名",
)
PLATFORM = Column("platform", "platformid platformno plat pl plt pf gleis quai andén 站台")
ARRIVAL = Column(
    "arrival",
    "arrivaltime arr arrtime arrive arrives scheduledarrival plannedarrival "
    "ankunft arrivée llegada chegada arrivo 到达 到达时间 到站时间 着時刻",
    SECONDS,
)
DEPARTURE = Column(
    "departure",
    "departuretime dep deptime depart departs scheduleddeparture planneddeparture "
    "abfahrt départ salida partida partenza 出发 出发时间 发车时间 発時刻",
    SECONDS,
)
START = Column(
    "from", "fromstation fromplatform fromplatformid fromstop fromstopid origin von 起点"
)
END = Column("to", "tostation toplatform toplatformid tostop tostopid destination nach 终点")

POSITION = Column(
    "position", "chainage km mileage cumulativedistance shapedisttraveled 里程", METRES
)
FROM_PREVIOUS = Column("distance_from_previous", "fromprevious", METRES)
TO_NEXT = Column("distance_to_next", "tonext", METRES)
DISTANCE = Column(
    "distance", "dist length runlength entfernung distancia distância 距离 站间距", METRES
)
DISTANCES = (POSITION, FROM_PREVIOUS, TO_NEXT, DISTANCE)
