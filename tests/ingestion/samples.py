"""A payload of each format, composed for these tests: topic, payload, and its readings."""

import json

from racktwin.v1.sparkplug_pb2 import SparkplugPayload

T, T_MS = "2026-05-04T08:00:01.500Z", 1_777_881_601_500
EPC = "30FBEFFF00AA"


def spark(*metrics, timestamp=T_MS):
    return SparkplugPayload(timestamp=timestamp, metrics=metrics).SerializeToString()


def sample(topic, payload, *readings):
    return topic, payload if isinstance(payload, bytes) else json.dumps(payload).encode(), list(readings)


def celsius(key, value, time=None):
    return {"key": key, "value": value, "time": time, "quantity": "temperature", "unit": "C"}


def plain(key, value, time=None, **rest):
    return {"key": key, "value": value, "time": time, **rest}


SAMPLES = {
    "native": sample(
        "racktwin/site/in/plc",
        [
            {"type": "photocell", "place": "ib1-1", "blocked": True, "time": T, "seq": 4},
            {"type": "rfid", "place": "ob2-1", "epc": EPC.lower(), "time": T_MS},
            {"type": "sensor", "sensor": "s", "quantity": "temperature", "value": 50, "unit": "F"},
            {
                "type": "machine",
                "machine": "shuttle-1-1",
                "job": 77,
                "channel": 2,
                "side": "left",
                "until": T,
            },
            {
                "type": "orders",
                "orders": [{"unit_load": "U", "operation": "store", "sku": "A", "release": T}],
            },
            {"type": "inventory", "stock": [{"sku": "A", "stacks": [1, 2], "aisle": 1}]},
            {"type": "rule", "rule": "belt", "command_id": "c"},
        ],
        plain("ib1-1", True, T),
        plain("ob2-1", EPC, T, epc=EPC),
        celsius("s", 10),
        *(
            plain(*pair)
            for pair in (("shuttle-1-1", "77"), ("orders", 1), ("inventory", 2), ("rule", "belt"))
        ),
    ),
    "zebra": sample(
        "gate",
        [
            {
                "type": "CUSTOM",
                "timestamp": "2026-05-04T02:00:01.500-0600",
                "data": {"idHex": EPC.lower(), "antenna": 3, "peakRssi": -60},
            },
            {"type": "heartbeat", "component": "RG", "timestamp": T, "data": {}},
            {"type": "SIMPLE", "timestamp": T, "data": {"idHex": "ab12"}},
            {"type": "gpi", "component": "RG", "timestamp": T, "data": {"pin": 1, "state": "HIGH"}},
        ],
        plain("antenna3", EPC, T, epc=EPC, antenna=3, rssi_dbm=-60),
        plain("tag", "AB12", T, epc="AB12"),
        plain("gpi1", True, T),
    ),
    "impinj": sample(
        "gate",
        [
            {
                "timestamp": "2026-05-04T08:00:01.500999999Z",
                "tagInventoryEvent": {"epc": "MPvv_wCq", "antennaPort": 1, "peakRssiCdbm": -4825},
            },
            {"timestamp": "2030-01-01T00:00:00Z", "TagInventoryEvent": {"epcHex": "ab12", "lastSeenTime": T}},
            {"timestamp": T, "overflowEvent": {}},
            {"timestamp": T, "gpiTransitionEvent": {"gpi": 2, "transition": "high-to-low"}},
            {"tag_reads": [{"epc": "cd34", "firstSeenTimestamp": T_MS * 1000}]},
        ],
        plain("antenna1", EPC, T, epc=EPC, antenna=1, rssi_dbm=-48.25),
        plain("tag", "AB12", T, epc="AB12"),
        plain("gpi2", False, T),
        plain("tag", "CD34", T, epc="CD34"),
    ),
    "ifm": sample(
        "io",
        {
            "code": "event",
            "data": {
                "payload": {
                    "iolinkmaster/port[1]/iolinkdevice/pdin": {"code": 200, "data": "0321"},
                    "/iolinkmaster/port[4]/iolinkdevice/pdin": {"code": 530, "data": "00"},
                    "/iolinkmaster/port[4]/pin2in": {"code": 200, "data": 1},
                }
            },
        },
        plain("port1", 0x321, hex="0321"),
        plain("port4", None),
        plain("port4.pin2", 1),
    ),
    "iolink": sample(
        "gw/devices/master1port1/processdata/value",
        {"getData": {"ioLink": {"valid": True, "value": [3, 33]}, "cqValue": True}},
        plain("value", 0x321, hex="0321"),
        plain("cqValue", True),
    ),
    "sparkplug": sample(
        "spBv1.0/g/NBIRTH/n",
        spark(
            {"name": "bdSeq", "datatype": 4, "long_value": 7},
            {"name": "eye", "alias": 0, "datatype": 11, "boolean_value": False},
            {"name": "wide", "alias": 1, "datatype": 2, "int_value": 2**32 - 5},
            {"name": "narrow", "datatype": 2, "int_value": 2**16 - 5},
            {
                "name": "bad",
                "datatype": 9,
                "float_value": 1,
                "properties": {"keys": ["Quality"], "values": [{"int_value": 0}]},
            },
            {
                "name": "hot",
                "datatype": 9,
                "float_value": 212,
                "properties": {"keys": ["engUnit"], "values": [{"string_value": "degF"}]},
            },
        ),
        plain("online", True),
        *(plain(*pair, T) for pair in (("eye", False), ("wide", -5), ("narrow", -5), ("bad", None))),
        celsius("hot", 100, T),
    ),
    "kepware": sample(
        "iot",
        {
            "timestamp": T_MS + 9000,
            "values": [
                {"id": "a.b.eye", "v": 0, "q": True, "t": T_MS + 500},
                {"id": "a.b.eye", "v": 1, "q": False, "t": T_MS},
            ],
        },
        plain("a.b.eye", None, T),
        plain("a.b.eye", 0, "2026-05-04T08:00:02.000Z"),
    ),
    "senml": sample(
        "pack",
        [
            {"bn": "dev:", "bt": T_MS / 1000 + 10, "bu": "K", "bv": 270, "n": "t", "t": -10, "v": 8.15},
            {"n": "door", "t": -10, "vb": True},
        ],
        celsius("dev:t", 5, T),
        plain("dev:door", True, T),
    ),
    "tasmota": sample(
        "tele/dock/SENSOR",
        {
            "Time": "1970-01-01T00:00:09",
            "Switch2": "ON",
            "AM2301": {"Temperature": 50, "Humidity": None, "Id": "1"},
            "TempUnit": "F",
        },
        plain("Switch2", True),
        celsius("AM2301.Temperature", 10),
        plain("AM2301.Humidity", None, quantity="humidity", unit="%"),
    ),
    "zigbee2mqtt": sample(
        "zigbee2mqtt/dock/east side",
        {"temperature": -2.5, "temperature_calibration": 1, "update": {"state": "idle"}, "last_seen": T_MS},
        celsius("temperature", -2.5, T),
        plain("temperature_calibration", 1, T),
    ),
    "json": sample(
        "any",
        {"a": {"b": [True, None]}, "c": "x"},
        plain("a.b.0", True),
        plain("a.b.1", None),
        plain("c", "x"),
    ),
    "opcua": sample(
        "opcua/json/data/plc",
        {
            "MessageType": "ua-data",
            "Messages": [
                {
                    "DataSetWriterId": 7,
                    "Timestamp": T,
                    "Payload": {
                        "Eye": True,
                        "Speed": {
                            "Value": {"Type": 11, "Body": 1.5},
                            "SourceTimestamp": "2026-05-04T08:00:00Z",
                        },
                        "Ready": {"Value": False, "StatusCode": {"Code": 0x8031_0000}},
                    },
                }
            ],
        },
        plain("7/Eye", True, T),
        plain("7/Speed", 1.5, "2026-05-04T08:00:00.000Z"),
        plain("7/Ready", None, T),
    ),
    "influx": sample(
        "telegraf",
        f'plc,line=2,host=a eye=t,count=3i,job="U 17" {T_MS}000000\nhall temp=-1.5\n'.encode(),
        plain("plc,host=a,line=2.eye", True, T),
        plain("plc,host=a,line=2.count", 3, T),
        plain("plc,host=a,line=2.job", "U 17", T),
        plain("hall.temp", -1.5),
    ),
}
