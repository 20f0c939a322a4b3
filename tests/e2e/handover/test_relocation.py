# SPDX-License-Identifier: AGPL-3.0-or-later
"""Handover in Iu mode (8a.10, 8a.11). The stock core has none, so scripted nodes play it, and tshark judges."""
import pytest

from harness import imsi_of, iu_phone as rrc, iuup, lv, scripted_iu as iu, speech, up, utran
from harness.capture import TO_MSC
from harness.iu_phone import CS, PS, IuRtp, PacketChannel
from harness.phone import CLASSMARK2
from harness.scripted_handover import RR_COMMAND
from harness.scripted_iu import SUCCESSFUL, UNSUCCESSFUL, IuConnection
from harness.scripted_rabs import skip_initialisations
from harness.scripted_relocation import (
    ACCESS, ALLOCATION, CANCEL, CK, COMMAND, COMPLETE, DETECT, DOMAINS, FROM_GERAN, FROM_UTRAN, HANDOVER_INFO, IK,
    INFORMATION, L3_INFORMATION, PREPARATION, RECONFIGURATION, RELOCATION_INFO, RRC_MESSAGE, TO_SOURCE, TO_TARGET,
    UP_ACK, UP_COMPLETE, UP_FAILURE, UP_REQUEST, relocation_command, request)

# tshark takes the container of each acknowledgement to be for an RNC. One for GERAN is dissected by itself.
NOT_AN_ACK = "not (ranap.procedureCode == 3 and ranap.successfulOutcome_element)"
SUCCESSFUL_RELOCATION = b"\x02\x80"


class Leg(IuConnection):
    """One domain of a handset that is relocated to us."""

    def __init__(self, lab, core, ms, **options):
        self.lab, self.domain, self.ms = lab, core.domain, ms
        self.gateway = lab.rtp()
        self.iu = core.connect(request(self.domain, self.gateway.port, **options))

    def expect_ack(self):
        ies = self.expect_iu(ALLOCATION, SUCCESSFUL)
        self.command = ies[TO_SOURCE][2:]
        self.gateway.remote, self.gateway.payload_type = ("127.0.0.1", 18000), 96
        return ies

    def initialise(self):
        assert self.gateway.receive()[0] == 0xe0
        self.gateway.send(iuup.control(iuup.ACK, iuup.INITIALISATION))

    def expect_complete(self):
        self.expect_iu(DETECT)
        self.expect_iu(COMPLETE)

    def expect_refusal(self):
        cause = iu.cause_of(self.expect_iu(ALLOCATION, UNSUCCESSFUL))
        self.release_iu()
        return cause

    def expect_cancel(self):
        cause = iu.cause_of(self.expect_iu(CANCEL))
        self.iu.send(iu.pdu(CANCEL, {}, SUCCESSFUL))
        return cause

    def give_command(self, container=RECONFIGURATION):
        self.iu.send(relocation_command(container))


def accept_channels(lab, ms, message, kind=UP_ACK):
    """Returns the handset's ends."""
    ends, ies = {}, {tag: message[tag] for tag in (DOMAINS, rrc.DOMAIN) if tag in message.ies}
    for domain in CS, PS:
        tag, ack_tag, item = rrc.LISTS[domain, rrc.ACTIVATE]
        if tag in message.ies:
            channel, = rrc.read_list(message[tag])
            ends[domain] = lab.keep(IuRtp() if domain == CS else PacketChannel())
            ies[ack_tag] = rrc.list_of(item, [ends[domain].accept(channel)])
    ms.send(kind, ies)
    return ends


@pytest.fixture
def cores(lab):
    cores = lab.start_scripted_iu_pair()
    lab.ganc.vty.configure("media", "up amr-payload-type 112")
    lab.capture.payload_96, lab.capture.options = "iuup", utran.SHOW_CONTAINERS
    return cores


def handset(lab, n=1):
    return lab.registered(n, more=rrc.IU_ONLY | {up.RR_STATE: 3})


def arrive(lab, cores, domains, n=1, until="complete", **options):
    ms = handset(lab, n)
    legs = [Leg(lab, cores[domain], ms, n=n, instances=len(domains), **options) for domain in domains]
    message = ms.expect(UP_REQUEST)
    assert message.number(DOMAINS) == sum(domains)
    legs[0].request = message
    if until != "request":
        ends = accept_channels(lab, ms, message)
        for leg in legs:
            leg.ack, leg.end = leg.expect_ack(), ends.get(leg.domain)
            if leg.domain == CS:
                leg.initialise()
    if until == "complete":
        ms.send(UP_COMPLETE, {DOMAINS: sum(domains)})
        for leg in legs:
            leg.expect_complete()
    return legs


def check_speech(leg):
    """The gateway sends a SID frame."""
    leg.gateway.send(iuup.frame(0, 1, b"abcd\0"))
    assert leg.end.receive() == b"\xf0\x44abcd\0"


def expect_results(lab, direction, **expected):
    lab.ganc.expect_handovers("relocation", direction, **expected)


@pytest.mark.parametrize("domains", [[CS], [PS], [CS, PS]])
def test_relocation_to_gan(lab, cores, domains):
    legs = arrive(lab, cores, domains, container=utran.relocation_info(77))
    assert len({leg.command for leg in legs}) == 1
    acknowledged = lab.capture.fields(f"{TO_MSC} and ranap.procedureCode == 3",
                                      "rrc.uarfcn_DL", "rrc.primaryScramblingCode", "ranap.ChosenEncryptionAlgorithm")
    assert set(acknowledged) == {("10000", "500", "1")}
    for leg in legs:
        if leg.domain == CS:
            assert skip_initialisations(leg.gateway) == iuup.control(iuup.PROCEDURE, iuup.RATE_CONTROL, b"\2\0", 1)
            check_speech(leg)
        else:
            tunnel = lab.udp("127.0.0.1", 2152)
            leg.end.send(b"\0up")
            assert tunnel.recv(99)[4:] == b"\0\0\0\7\0up"
        leg.release()
    expect_results(lab, "in", complete=1)


@pytest.mark.parametrize("container", [FROM_GERAN, FROM_UTRAN], ids=["geran", "utran"])
def test_without_an_imsi(lab, cores, container):
    ms = handset(lab)
    other, leg = (Leg(lab, cores[CS], ms, n=None, container=container) for _ in range(2))
    other.expect_ack()
    leg.expect_ack()
    command = leg.command
    if container == FROM_UTRAN:
        command = speech.octets_of("1" + "01" * 18 + "01010" + speech.bits_of(command)[3:])
    ms.send(ACCESS, {RRC_MESSAGE: command[:6] + bytes([command[6] ^ 4]) + command[7:]})
    leg.expect_release(115)
    ms.send(ACCESS, {RRC_MESSAGE: command})
    leg.end = accept_channels(lab, ms, leg.expect(rrc.ACTIVATE), rrc.ACTIVATE + 1)[CS]
    leg.expect(rrc.ACTIVATE_COMPLETE)
    leg.initialise()
    ms.send(UP_COMPLETE, {DOMAINS: CS})
    leg.expect_complete()
    check_speech(leg)
    leg.release()
    other.release_iu()
    expect_results(lab, "in", complete=1, cleared=1)
    if container == FROM_GERAN:
        lab.must_be_well_formed = NOT_AN_ACK
        names = "rrc.uarfcn_DL", "rrc.primaryScramblingCode", "rrc.defaultConfigIdentity"
        assert utran.dissect(lab, "rrc.irat.ho_to_utran_cmd", command, *names) == ("10000", "500", "3")


def test_requests_that_are_refused(lab, cores):
    ms = handset(lab)
    for options, cause in [({"n": 2}, 29), ({"n": None, "rabs": False}, 44), ({"integrity": [9]}, 12),
                           ({"formats": [(1, 2, 3)]}, 19)]:
        leg = Leg(lab, cores[CS], ms, **options)
        assert leg.expect_refusal() == cause
    expect_results(lab, "in", not_registered=1, refused=3)


def arrive_without_an_imsi(lab, cores, **options):
    leg = Leg(lab, cores[CS], handset(lab), n=None, **options)
    leg.expect_ack()
    leg.ms.send(ACCESS, {RRC_MESSAGE: leg.command})
    leg.end = accept_channels(lab, leg.ms, leg.expect(rrc.ACTIVATE), rrc.ACTIVATE + 1)[CS]
    leg.expect(rrc.ACTIVATE_COMPLETE)
    leg.ms.send(UP_COMPLETE, {DOMAINS: CS})
    leg.expect_complete()
    return leg


def test_a_call_without_an_imsi_keeps_its_security(lab, cores):
    lab.must_be_well_formed = NOT_AN_ACK
    leg = arrive_without_an_imsi(lab, cores, container=FROM_GERAN, integrity=(1,))
    assert "UIA2, UEA1" in lab.ganc.vty.run(f"show ms imsi {imsi_of(1)}")
    leg.release()


def test_a_relocation_in_which_no_channel_works_fails(lab, cores):
    leg, = arrive(lab, cores, [PS], until="request")
    _, ack_tag, item = rrc.LISTS[PS, rrc.ACTIVATE]
    leg.ms.send(UP_ACK, {DOMAINS: PS, ack_tag: rrc.list_of(item, [{rrc.RAB_ID: 5, rrc.CAUSE: b"\0\x72"}])})
    assert leg.expect_refusal() == 14
    expect_results(lab, "in", handset_failed=1)


def test_the_keys_can_come_from_the_source_alone(lab, cores):
    legs = arrive(lab, cores, [CS], integrity=None)
    assert "UIA1, UEA1" in lab.ganc.vty.run(f"show ms imsi {imsi_of(1)}")
    depart(legs)
    assert lab.capture.values(f"{TO_MSC} and ranap.procedureCode == 2", "ranap.integrityProtectionKey") == [IK.hex()]
    legs[0].release()


def test_the_core_resets_a_connection_by_the_identifier_that_it_chose(lab, cores):
    leg, = arrive(lab, cores, [CS])
    ids = {iu.CAUSE: b"\x40", iu.CONN_IDS: iu.items(78, [b"\0\x80\0\x09"])}
    cores[CS].send_unitdata(iu.pdu(iu.RESET_RESOURCE, cores[CS].domain_ie | ids))
    leg.expect_release(115)


def test_each_time_out_of_an_arrival(lab, cores):
    lab.ganc.configure("timer handover X1 2", "timer handover X2 2")
    alone = Leg(lab, cores[PS], handset(lab, 1), instances=2)
    nameless = Leg(lab, cores[CS], alone.ms, n=None)
    nameless.expect_ack()
    unanswered = arrive(lab, cores, [CS, PS], 2, "request")
    assert [leg.expect_refusal() for leg in (alone, *unanswered)] == [7, 14, 14]
    nameless.expect_iu(iu.IU_RELEASE_REQUEST)
    nameless.release_iu()
    lab.ganc.configure("timer handover X2 30")
    assert [leg.expect_given_up() for leg in arrive(lab, cores, [CS, PS], 3, "ack")] == [14, 14]
    expect_results(lab, "in", timeout=4)


@pytest.mark.parametrize("until", ["request", "ack"])
def test_an_arrival_ends_from_either_side(lab, cores, until):
    def expect_end(leg):
        leg.expect_iu(*((ALLOCATION, UNSUCCESSFUL) if until == "request" else (iu.IU_RELEASE_REQUEST,)))
        leg.release_iu()

    circuit, packet = arrive(lab, cores, [CS, PS], 1, until)
    circuit.release_iu()
    expect_end(packet)
    for n, act in enumerate([lambda leg: leg.ms.leave(),
                             lambda leg: leg.send(rrc.RELEASE_REQUEST, {rrc.CAUSE: b"\0\x28"})], 2):
        legs = arrive(lab, cores, [CS, PS], n, until)
        act(legs[0])
        for leg in legs:
            expect_end(leg)
    expect_results(lab, "in", cleared=1, handset_failed=2)


def report(legs, geran=(), cells=((5, 0x123_0456, 40),), info=HANDOVER_INFO):
    domains = {DOMAINS: sum(leg.domain for leg in legs)}
    classmarks = {up.CLASSMARK2: CLASSMARK2, up.CLASSMARK3: b"\x60\x14", up.UTRAN_CLASSMARK: info if cells else None}
    legs[0].ms.send(INFORMATION, domains | utran.candidates(geran, cells) | classmarks)


def depart(legs, commanded=True):
    report(legs)
    for leg in legs:
        leg.expect_iu(PREPARATION)
    for leg in legs * commanded:
        leg.give_command()
    return legs[0].ms.expect(COMMAND) if commanded else None


@pytest.mark.parametrize("domains, count_c", [([CS], None), ([PS], None), ([CS, PS], None), ([CS, PS], 0xabcdef01)])
def test_relocation_to_utran(lab, cores, domains, count_c):
    legs = arrive(lab, cores, domains, container=utran.relocation_info(count_c) if count_c else FROM_GERAN)
    lab.must_be_well_formed = "frame" if count_c else NOT_AN_ACK
    command = depart(legs)
    for leg in legs:
        leg.release_iu(SUCCESSFUL_RELOCATION)
        leg.expect_release(83)
    assert command.number(DOMAINS) == sum(domains)
    assert utran.dissect(lab, "rrc.dl.dcch", command[RRC_MESSAGE], "rrc.message",
                         "rrc.rrc_TransactionIdentifier") == ("10", "1")

    keys = (IK.hex(), CK.hex()) if count_c else (iu.KEY.hex(),) * 2
    counts = ("abcdef01", "00000050") if count_c else ("00000000,00000000", "00000000")
    required = lab.capture.fields(f"{TO_MSC} and ranap.initiatingMessage_element and ranap.procedureCode == 2",
                                  "ranap.numberOfIuInstances", "ranap.targetCellId", "ranap.integrityProtectionKey",
                                  "ranap.cipheringKey", "rrc.count_C", "rrc.ul_RRC_HFN", "rrc.start_Value",
                                  "rrc.gsm_Classmark3", "ranap.rRC_Container")
    assert required == len(legs) * [(str(len(legs)), str(0x1230456), *keys, counts[0], ",".join([counts[1]] * 4),
                                     "123450,6789a0", "6014", command[RELOCATION_INFO].hex())]
    expect_results(lab, "out", complete=1)


def test_the_target_gets_all_capabilities(lab, cores):
    legs = arrive(lab, cores, [CS])
    report(legs, info=utran.full_handover_info(0x12345, 0x6789a))
    legs[0].expect_iu(PREPARATION)
    legs[0].release()
    assert lab.capture.fields(f"{TO_MSC} and ranap.procedureCode == 2", "rrc.start_Value",
                              "rrc.rx_tx_TimeDifferenceType2Capable", "rrc.uESpecificBehaviourInformation1interRAT",
                              "rrc.accessStratumReleaseIndicator", "rrc.radioFrequencyBandFDD2") == [
        ("123450,6789a0", "1", "a5", "2", "1")]


@pytest.mark.parametrize("release, members", enumerate([22, 24, 29, 31, 33, 35, 36, 36, 42], 4))
def test_a_long_container_of_a_later_release_gets_the_handsets_start_values(lab, cores, release, members):
    """E.2, item 1. The container is only a beginning, so tshark reads no more than that."""
    lab.ganc.vty.configure("iucs 0", "segmentation")
    lab.must_be_well_formed = "not sccp"
    legs = arrive(lab, cores, [CS], container=utran.later_relocation_info(release, members))
    passed_on = depart(legs)[RELOCATION_INFO]
    legs[0].release()
    assert len(passed_on) == 300
    assert utran.dissect_beginning(lab, "rrc.s_to_trnc_cont", passed_on, "rrc.start_Value")[0] == "123450,6789a0"


@pytest.mark.parametrize("answer", [iuup.ACK, iuup.NACK])
def test_the_acknowledgement_can_wait_for_the_initialisation(lab, cores, answer):
    """TS 25.413 8.7.2"""
    lab.ganc.vty.configure("iu", "iuup-init before-response")
    lab.must_be_well_formed = TO_MSC
    leg, = arrive(lab, cores, [CS], until="request")
    accept_channels(lab, leg.ms, leg.request)
    for _ in range(2):
        leg.gateway.remote, leg.gateway.payload_type = leg.gateway.socket.recvfrom(99)[1], 96
    assert leg.iu.inbox.take_all() == []
    leg.gateway.send(iuup.control(answer, iuup.INITIALISATION, bytes([42 << 2]) * (answer == iuup.NACK)))
    if answer == iuup.ACK:
        leg.expect_ack()
        leg.release()
    else:
        assert leg.expect_refusal() == 28
        leg.expect_release(115)


def test_no_domain_is_left_behind_on_the_way_to_utran(lab, cores):
    circuit, packet = legs = arrive(lab, cores, [CS, PS])
    lab.ganc.configure("timer rrc X2 60")
    circuit.iu.send(iu.security_command([0]))
    circuit.expect(rrc.SECURITY_COMMAND)
    report(legs)
    lab.ganc.wait_for_counter("relocation.0.out:rejected", 1)
    for leg in legs:
        leg.release()


def test_a_call_goes_to_geran(lab, cores):
    circuit, packet = legs = arrive(lab, cores, [CS, PS])
    report([packet], [(9, 7, 50)], ())
    report(legs, info=b"\x20")
    report(legs, [(9, 7, 50)], ())
    assert circuit.expect_iu(PREPARATION)[7] == lv(CLASSMARK2)
    circuit.iu.send(iu.pdu(PREPARATION, {L3_INFORMATION: lv(RR_COMMAND)}, SUCCESSFUL))
    command = circuit.ms.expect(COMMAND)
    assert command.number(DOMAINS) == CS and RELOCATION_INFO not in command.ies
    circuit.release_iu(SUCCESSFUL_RELOCATION)
    circuit.expect_release(83)
    packet.release()
    assert utran.dissect(lab, "rrc.dl.dcch", command[RRC_MESSAGE], "rrc.gsm_MAP_RAB_Identity",
                         "gsm_a.rr.bcch_arfcn") == ("01", "17")
    assert lab.capture.values(f"{TO_MSC} and ranap.procedureCode == 2", "ranap.cI") == ["0007"]
    expect_results(lab, "out", complete=1, no_target=2)


def test_the_connections_go_on_after_each_failure(lab, cores):
    circuit, packet = legs = arrive(lab, cores, [CS, PS])
    depart(legs, False)
    circuit.give_command()
    packet.iu.send(iu.pdu(PREPARATION, {iu.CAUSE: b"\x07\x00"}, UNSUCCESSFUL))
    assert circuit.expect_cancel() == 10
    depart(legs, False)
    circuit.give_command(b"\xa0")
    assert [leg.expect_cancel() for leg in legs] == [29, 29]
    depart(legs)
    circuit.ms.send(UP_FAILURE, {rrc.CAUSE: b"\0\x1d"})
    assert [leg.expect_cancel() for leg in legs] == [14, 14]
    lab.ganc.configure("timer handover T7 1")
    depart(legs, False)
    assert [leg.expect_cancel() for leg in legs] == [3, 3]
    check_speech(circuit)
    for leg in legs:
        leg.release()
    expect_results(lab, "out", rejected=2, handset_failed=1, unanswered=1)
    lab.must_be_well_formed = f"{TO_MSC} or not ranap"


def test_each_step_of_a_departure_can_end(lab, cores):
    circuit, packet = legs = arrive(lab, cores, [CS, PS], 1)
    depart(legs, False)
    circuit.release()
    assert packet.expect_cancel() == 10
    packet.release()

    circuit, = legs = arrive(lab, cores, [CS], 2)
    depart(legs, False)
    circuit.ms.leave()
    circuit.expect_iu(iu.IU_RELEASE_REQUEST)
    circuit.release_iu()

    depart(legs := arrive(lab, cores, [CS, PS], 3))
    legs[0].ms.leave()
    lab.ganc.wait_for_counter("relocation.0.out:handset_left", 1)
    for leg in legs:
        leg.release_iu(SUCCESSFUL_RELOCATION)

    lab.ganc.configure("timer handover T8 1")
    depart(legs := arrive(lab, cores, [CS, PS], 4))
    assert [leg.expect_given_up() for leg in legs] == [2, 2]
    expect_results(lab, "out", cleared=2, handset_left=1, timeout=1)


class PhoneLeg(Leg):
    """One domain of osmo-gan-ms, with a RAB."""

    def __init__(self, lab, core, phone):
        self.lab, self.domain, self.gateway = lab, core.domain, lab.rtp()
        phone.say("call 102" if self.domain == CS else "attach")
        self.iu = core.accept()
        if self.domain == CS:
            self.iu.send(iu.direct_transfer(b"\x05\x21"))
            self.expect_iu(iu.DIRECT_TRANSFER)
            self.iu.send(iu.assignment(iu.rab(1, iu.LOOPBACK, self.gateway.port, formats=iu.AMR_FORMATS)))
        else:
            self.iu.send(iu.assignment(iu.rab(5, iu.LOOPBACK, teid=b"\0\0\0\7", rate=64000)))
        assert set(self.outcomes()) == {iu.READY}


@pytest.mark.parametrize("domains, n", [([CS], None), ([CS, PS], 1)])
def test_the_test_phone_moves_between_two_controllers(lab, cores, domains, n):
    """The script passes each container on, as a core does."""
    source, others = lab.ganc, lab.start_scripted_iu_pair("127.0.0.5")
    lab.ganc.vty.configure("media", "up amr-payload-type 112")
    phone = lab.console("--mode", "iu", "--source", "127.0.0.101")
    phone.expect("^registered")
    old_legs = [PhoneLeg(lab, cores[domain], phone) for domain in domains]
    phone.say("hand-over 127.0.0.5")
    new_legs = [Leg(lab, others[old.domain], None, n=n, whole_container=old.expect_iu(PREPARATION)[TO_TARGET])
                for old in old_legs]
    for old, new in zip(old_legs, new_legs):
        new.expect_ack()
        old.give_command(new.command)
    phone.expect("handed over")
    for new in new_legs:
        new.expect_complete()
    new_legs[0].gateway.remote = "127.0.0.1", 19000
    new_legs[0].initialise()
    assert skip_initialisations(new_legs[0].gateway)[1] == iuup.RATE_CONTROL
    assert new_legs[0].gateway.receive()[0] < 0x10
    source.wait_for_counter("relocation.0.out:attempts", 1)
    if PS in domains:
        # It is in another routing area now, and begins its attach again.
        new_legs[1].expect_iu(iu.DIRECT_TRANSFER)
    for leg in old_legs + new_legs[::-1]:
        leg.release_iu(SUCCESSFUL_RELOCATION)
    expect_results(lab, "in", complete=1)
    phone.process.kill()
    phone.process.wait()
