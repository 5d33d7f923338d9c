"""The columns that more than one kind of table has, and the other names that they go by."""

from regenrail_adapters.formats.tables.columns import METRES, SECONDS, Column

TRAIN = Column("train", "trainid trainno trainnumber trains trip tripid tripno runno 车次")
ROUTE = Column("route", "routeid line lineid 线路")
VEHICLE = Column("vehicle", "vehicleid block blockid diagram 车底")
SEQUENCE = Column("sequence", "stopsequence seq order 序号")
STATION = Column(
    "station",
    "stationid stationcode stopid stop stationname stopname stations stops location 车站 站名",
)
PLATFORM = Column("platform", "platformid platformno plat 站台")
ARRIVAL = Column("arrival", "arrivaltime arr arrtime arrive arrives 到达 到达时间", SECONDS)
DEPARTURE = Column(
    "departure", "departuretime dep deptime depart departs 出发 出发时间 发车时间", SECONDS
)
START = Column("from", "fromstation fromplatform fromplatformid fromstop fromstopid origin 起点")
END = Column("to", "tostation toplatform toplatformid tostop tostopid destination 终点")

POSITION = Column(
    "position", "chainage km mileage cumulativedistance shapedisttraveled 里程", METRES
)
FROM_PREVIOUS = Column("distance_from_previous", "fromprevious", METRES)
TO_NEXT = Column("distance_to_next", "tonext", METRES)
DISTANCE = Column("distance", "dist length runlength 距离 站间距", METRES)
DISTANCES = (POSITION, FROM_PREVIOUS, TO_NEXT, DISTANCE)
