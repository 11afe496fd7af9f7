from paho.mqtt.client import MQTTMessage

from racktwin.ingestion.receipts import Receipts


def pulse(packet_id):
    message = MQTTMessage(packet_id, b"eye")
    message.dup = True
    return message


def test_a_pulse_is_not_taken_for_the_one_that_had_its_packet_id_a_round_before():
    receipts = Receipts("session")
    for packet_id in [*range(1, 65_536, 100), 1]:
        receipts.note(pulse(packet_id), needed=True)
    assert receipts.has(pulse(65_501))
    for packet_id in range(101, 65_536, 100):
        assert not receipts.has(pulse(packet_id))
        receipts.note(pulse(packet_id), needed=True)
