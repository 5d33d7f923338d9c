"""The columns that more than one kind of table has, and the other names that they go by."""

from regenrail_adapters.formats.tables.columns import Column

TRAIN = Column("train", "trainid trainno trainnumber trip tripid tripno run runno 车次")
SEQUENCE = Column("sequence", "stopsequence seq order 序号")
PLATFORM = Column("platform", "platformid platformno stopid stop station stationid stationname")
ARRIVAL = Column("arrival", "arrivaltime arr arrtime arrive arrives 到达 到达时间")
DEPARTURE = Column("departure", "departuretime dep deptime depart departs 出发 出发时间 发车时间")
