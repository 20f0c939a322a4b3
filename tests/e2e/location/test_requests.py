# SPDX-License-Identifier: AGPL-3.0-or-later
"""The core asks where a handset is."""
from harness import PATIENCE, imsi_identity, imsi_of, lai, lv, scripted_iu as iu, scripted_msc as a, up
from harness.capture import TO_MSC
from harness.config import QUICK_SCCP, lab_config
from harness.scripted_call import ScriptedCall
from harness.scripted_msc import ScriptedMsc
from harness.scripted_smlc import ABORT, INFORMATION, REQUEST, RESPONSE, ScriptedSmlc, bsslap

LISTED = up.access_point("02:00:5e:00:53:01")
# TS 23.032 7.3.2: 45 degrees south, 90 west, and 57.3 m
CIRCLE = bytes.fromhex("10 c00000 c00000 14")
ELLIPSE = bytes.fromhex("30 200000 100000 1e 14 00 44")
WHERE = a.bssmap(REQUEST, bytes.fromhex("44 01 00"))
FOR_EMERGENCY = bytes.fromhex("48 01 30  43 01 00  3e 04 00 94 00 40")

CONTROL, REPORT, AREA, REQUEST_TYPE = 17, 18, 0, 57
# TS 25.413 9.2.1.16
STOP_CHANGES, SERVICE_AREA, GEOGRAPHICAL, CHANGES, PERIODIC = map(bytes.fromhex, ["00", "08", "0a", "10", "204080"])


def estimate(shape):
    return b"\x45" + lv(shape)


def cause(number):
    return bytes([0x47, 1, number])


def start(lab, core, link, more):
    smlc = ScriptedSmlc(lab.keep(core))
    lab.start_ganc(lab_config(before="msc 0") + QUICK_SCCP + f"{link} 0\n" + more).wait_for_links()
    return core, smlc


def ask(connection, request_type):
    connection.iu.send(iu.pdu(CONTROL, {REQUEST_TYPE: request_type}, criticality=1))


def test_perform_location(lab, tables):
    msc = lab.start_scripted_msc(tables)
    call = ScriptedCall(lab, msc, more=LISTED)
    call.a.send(WHERE)
    assert call.a.expect(RESPONSE) == estimate(CIRCLE)
    for news, answer in [({up.GEO_LOCATION: ELLIPSE}, estimate(bytes.fromhex("10 200000 100000 1e"))),
                         (up.position(45, 90), estimate(bytes.fromhex("00 400000 400000"))),
                         (up.access_point("02:00:5e:00:53:02"), cause(5))]:
        updates = lab.ganc.counter("rc.0.update:uplink")
        call.ms.send(up.UPDATE_UPLINK, news)
        lab.ganc.wait_for_counter("rc.0.update:uplink", updates + 1)
        call.a.send(WHERE)
        assert call.a.expect(RESPONSE) == answer
    call.ms.expect(up.UPDATE_DOWNLINK)

    call.a.send(a.bssmap(ABORT, cause(7)))
    for ies, number in ("44 02 01 03", 8), ("48 01 30", 3), ("44 00", 3):
        call.a.send(a.bssmap(REQUEST, bytes.fromhex(ies)))
        assert call.a.expect(RESPONSE) == cause(number)
    call.clear()
    assert [lab.ganc.counter(f"lcs.0.request:{name}") for name in ("located", "unknown", "refused")] == [3, 1, 3]
    lab.must_be_well_formed = TO_MSC
    names = "sign_of_latitude", "deg_of_latitude", "deg_of_longitude", "uncertainty_code"
    estimates = lab.capture.fields(f"{TO_MSC} and gsm_a.gad.uncertainty_code", *(f"gsm_a.gad.{name}" for name in names))
    assert estimates[0] == ("1", "4194304", "-4194304", "20")


def test_location_reporting(lab, tables):
    core, _ = start(lab, iu.ScriptedIuNode(False), "iucs",
                    tables + "ganc\n cell other\n  ci 9\n  modes iu\n  covers macro 262-43 lac 1\n")
    connection = iu.IuConnection(lab, core, more=LISTED)
    ask(connection, GEOGRAPHICAL)
    assert connection.expect_iu(REPORT)[REQUEST_TYPE] == GEOGRAPHICAL
    for request_type in SERVICE_AREA, CHANGES:
        ask(connection, request_type)
        assert connection.expect_iu(REPORT)[AREA] == b"\0" + lai("001-01", 1) + b"\0\1"
    connection.ms.send(up.UPDATE_UPLINK, up.macro_cell(lai("262-43", 1)) | up.position(0.001, 0.001))
    connection.ms.expect(up.UPDATE_DOWNLINK)
    assert connection.expect_iu(REPORT)[AREA] == b"\0" + lai("001-01", 1) + b"\0\x09"

    ask(connection, STOP_CHANGES)
    ask(connection, GEOGRAPHICAL)
    connection.expect_iu(REPORT)
    connection.ms.send(up.UPDATE_UPLINK, up.access_point("02:00:5e:00:53:02") | {up.COVERAGE: 2})
    connection.ms.expect(up.UPDATE_DOWNLINK)
    for request_type, number in (GEOGRAPHICAL, 42), (PERIODIC, 38):
        ask(connection, request_type)
        assert iu.cause_of(connection.expect_iu(REPORT)) == number
    connection.release()
    assert lab.capture.fields("ranap.latitude and not icmp", "ranap.latitudeSign", "ranap.latitude", "ranap.longitude",
                              "ranap.uncertaintyCode") == [("1", "4194304", "-4194304", "20"), ("0", "93", "46", "")]


def test_relay_to_an_smlc(lab, tables):
    msc, smlc = start(lab, a.ScriptedMsc(), "msc", "smlc 0\n" + tables + " ask-smlc trust-always\n")
    call = ScriptedCall(lab, msc, more=LISTED | up.macro_cell(lai("262-42", 23), 5))

    def relayed():
        call.a.send(WHERE)
        return smlc.accept()

    call.a.send(a.bssmap(REQUEST, WHERE[3:] + FOR_EMERGENCY))
    lb = smlc.accept()
    cell = b"\5" + lv(b"\0" + lai("262-42", 23) + b"\0\5")
    assert lb.first == a.bssmap(REQUEST, WHERE[3:] + cell + FOR_EMERGENCY + b"\0" + lv(imsi_identity(imsi_of(1))))
    for question, answer in ("01", "02 09 0005 01 3f"), ("11", "0a 18 02"):
        lb.send(a.bssmap(INFORMATION, bsslap(bytes.fromhex(question))))
        assert lb.expect(INFORMATION) == bsslap(bytes.fromhex(answer))
    lb.send(a.bssmap(RESPONSE, estimate(ELLIPSE) + b"\x46\2\0\3"))
    assert call.a.expect(RESPONSE) == estimate(ELLIPSE) + b"\x46\2\0\3"
    assert lb.released.wait(PATIENCE)

    # However the SMLC fails, the core gets what we know.
    for fail in (lambda lb: lb.send(a.bssmap(RESPONSE, cause(5))), lambda lb: lb.release(),
                 lambda lb: lb.send(a.bssmap(RESPONSE, estimate(CIRCLE[:5]))),
                 lambda lb: smlc.send_unitdata(a.bssmap(a.RESET, b"\4\1\x20"))):
        fail(relayed())
        assert call.a.expect(RESPONSE) == estimate(CIRCLE)
    lab.ganc.vty.configure("location", "ask-smlc timeout 1")
    lb = relayed()
    lb.send(b"\0\x09\x2d")
    assert call.a.expect(RESPONSE) == estimate(CIRCLE) and lb.expect(ABORT) == cause(7)
    assert [lab.ganc.counter(f"lcs.0.smlc:{name}") for name in ("located", "failed", "unexpected")] == [1, 5, 1]

    lab.ganc.vty.configure("location", "ask-smlc timeout 300")
    lb = relayed()
    call.a.send(a.bssmap(ABORT, cause(7)))
    assert call.a.expect(RESPONSE) == lb.expect(ABORT) == cause(7)
    lb = relayed()
    lab.ganc.vty.configure("location", "ask-smlc only-if-unknown")
    call.a.send(WHERE)
    assert call.a.expect(RESPONSE) == estimate(CIRCLE) and lb.expect(ABORT)
    call.clear()

    call = ScriptedCall(lab, msc, n=2)
    lb = relayed()
    assert lai("001-01", 1) + b"\0\1" in lb.first
    call.clear()
    assert lb.expect(ABORT) and lb.released.wait(PATIENCE)
    lab.must_be_well_formed = TO_MSC
    answers = lab.capture.fields(f"{TO_MSC} and gsm_bsslap.msg_type", "gsm_bsslap.ta", "gsm_bsslap.cause")
    assert answers == [("0x3f", ""), ("", "2")]


def test_iu_through_the_smlc(lab):
    core, smlc = start(lab, iu.ScriptedIuNode(False), "iucs", "smlc 0\n")
    connection = iu.IuConnection(lab, core)
    ask(connection, GEOGRAPHICAL)
    asked = smlc.accept()
    assert b"\x48\x01\x00" in asked.first
    asked.send(a.bssmap(RESPONSE, estimate(ELLIPSE)))
    connection.expect_iu(REPORT)
    connection.release()
    assert lab.capture.fields("ranap.latitude and not icmp", "ranap.latitude", "ranap.longitude",
                              "ranap.uncertaintyCode") == [("2097152", "1048576", "30")]


def test_we_answer_ourselves_while_the_smlc_is_down(lab, tables):
    msc = lab.keep(ScriptedMsc())
    lab.start_ganc_on_core(tables + "smlc 0\n", wait=False).wait_for_link("msc.0", "up")
    call = ScriptedCall(lab, msc, more=LISTED)
    call.a.send(WHERE)
    assert call.a.expect(RESPONSE) == estimate(CIRCLE)
    assert lab.ganc.counter("lcs.0.smlc:failed") == 1
    call.clear()


def test_the_better_position_wins(lab, tables):
    msc, smlc = start(lab, a.ScriptedMsc(), "msc", "smlc 0\n" + tables)
    call = ScriptedCall(lab, msc, more=LISTED)
    wide = CIRCLE[:-1] + bytes([85])
    for setting, answer in ("no ask-smlc trust-always", CIRCLE), ("ask-smlc trust-always", wide):
        lab.ganc.vty.configure("location", setting)
        call.a.send(WHERE)
        smlc.accept().send(a.bssmap(RESPONSE, estimate(wide)))
        assert call.a.expect(RESPONSE) == estimate(answer)
    call.clear()
