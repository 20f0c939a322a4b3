# SPDX-License-Identifier: AGPL-3.0-or-later
"""What a handset and an RNC say about UTRAN, from TS 44.318 11.2 and the ASN.1 of TS 25.331."""
import struct

from . import lai, up
from .capture import tshark_fields, write_pcap
from .speech import octets_of

USER_LINK_TYPE = 147
SHOW_CONTAINERS = ["-o", "ranap.dissect_rrc_container:TRUE"]
# ue-RadioAccessCapability with FDD, GSM, UEA0 to UEA2 and UIA1, and its v370ext with one band.
CAPABILITY = ("0" + "00" + "0100001" + "0100" "0100" "1" "0100" "01" "000" "0010" "0011" "000"
              + "0011" "0000" "0" "001" "0" "0010" "0100" "000"
              + "10" "10" "00" + "10" "000" "0001" "0" "0" "0" "0010" "0" + "10" "01" + f"{7:016b}{2:016b}"
              + "00" "11" "00"
              + "000" "1" "000" "010" "00" "000" "000" "0" "00")


def candidates(geran=(), utran=()):
    """Each cell is its LAC, its identity and its level."""
    ies = {}
    if geran:
        ies[up.GERAN_CELLS] = b"\0" + b"".join(lai("001-01", lac) + struct.pack(">H", ci) for lac, ci, _ in geran)
        ies[up.GERAN_LEVELS] = bytes(level for *_, level in geran)
    if utran:
        ies[up.UTRAN_CELLS] = b"\0" + b"".join(lai("001-01", lac) + struct.pack(">I", ci << 4) for lac, ci, _ in utran)
        ies[up.UTRAN_LEVELS] = b"".join(bytes([30, level]) for *_, level in utran)
    return ies


def handover_info(start_cs, start_ps):
    """INTER RAT HANDOVER INFO, with each extension up to v690ext."""
    capability = CAPABILITY + "0" * (-len(CAPABILITY) % 8)
    extensions = ("1" + "1" "0" "0" + "1" "0" + "01" "0" + "1" "0" + "1" "0010" + "1" "0" + "1" "00"
                  + "0" "10" + f"{start_ps:020b}" + "0")
    return octets_of("0" + f"1{start_cs:020b}" + f"1{len(capability) // 8:06b}" + capability + extensions)


def full_handover_info(start_cs, start_ps):
    """That of a Release 6 handset with Band IX, and with each member that has a place in SRNS RELOCATION INFO."""
    capability = CAPABILITY + "0" * (-len(CAPABILITY) % 8)
    addition = "01" + "0" "000" + "1" "0001" "010" "00" + "000" "000" "00" "11"
    extensions = ("1" + "1" "1" "1" "0" + "1" "1" + "11" "1" "10100101" + f"{len(addition):08b}" + addition
                  + "1" "1" + "1" "0010" + "1" "0" + "1" "00" + "0" "10" + f"{start_ps:020b}" + "0")
    return octets_of("0" + f"1{start_cs:020b}" + f"1{len(capability) // 8:06b}" + capability + extensions)


def later_relocation_info(release, optional_members, length=300):
    """The beginning of a source's SRNS RELOCATION INFO of that release, with START values of 1 and 2."""
    choices = "01" "1" + "1" * (release - 4) + "0" + "0" * (1 + (release > 4))
    bits = choices + "1" + "0" * (optional_members - 1) + "00001" + "000000" + f"01 00{1:020b} 10{2:020b}"
    return octets_of(bits.replace(" ", "")).ljust(length, b"\0")


def relocation_info(count_c):
    """A source RNC's SRNS RELOCATION INFO, with that COUNT-C and a COUNT-I of 5."""
    return octets_of("01" "00" + "001" + "0" * 13 + "000000" "0" + f"000{count_c:032b}" + "0" "000"
                     + f"{5:028b}{5:028b}00000000" * 4
                     + "0" * 32 + CAPABILITY[:CAPABILITY.index(f"{2:016b}") + 22] + "000" + "0" * 8 + "10" + "0" * 15
                     + "0" * 12 + "000")


def dissect_beginning(lab, dissector, message, *names):
    """What tshark makes of one RRC message, as far as it gets."""
    path = lab.folder / "rrc.pcap"
    write_pcap(path, USER_LINK_TYPE, [(0, message)])
    link_types = f'uat:user_dlts:"User 0 (DLT={USER_LINK_TYPE})","{dissector}","0","","0",""'
    return tshark_fields(path, names, "-o", link_types)[0]


def dissect(lab, dissector, message, *names):
    expert, malformed, *values = dissect_beginning(lab, dissector, message, "_ws.expert", "_ws.malformed", *names)
    assert not expert and not malformed, (expert, malformed)
    return tuple(values)
