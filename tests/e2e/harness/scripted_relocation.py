# SPDX-License-Identifier: AGPL-3.0-or-later
"""The messages of handover in Iu mode (TS 44.318 8a.10, 8a.11), for the scripted nodes and a bare handset."""
from . import imsi_of, lv, scripted_iu as iu, utran
from .iu_phone import CS
from .scripted_iu import Bits
from .speech import bits_of, octets_of

PREPARATION, ALLOCATION, CANCEL, DETECT, COMPLETE = 2, 3, 4, 12, 13
INFORMATION, COMMAND, ACCESS, UP_COMPLETE, UP_FAILURE, UP_REQUEST, UP_ACK = range(0x315, 0x31c)
DOMAINS, RRC_MESSAGE, RELOCATION_INFO, TO_SOURCE, TO_TARGET, L3_INFORMATION = 126, 78, 127, 63, 61, 14
RAB_LIST, RAB_ITEM = 49, 47
IK, CK = b"\x11" * 16, b"\x22" * 16
FROM_GERAN = octets_of("00000" + bits_of(lv(utran.handover_info(0, 0))))
FROM_UTRAN = utran.relocation_info(0)
RECONFIGURATION = octets_of("100" + "00" + "0" * 14 + "01" + "00" + "00")
HANDOVER_INFO = utran.handover_info(0x12345, 0x6789a)


def source_container(rrc_container, instances):
    """TS 25.413 9.2.1.28; from an RNC, with UIA1, UEA1 and their keys."""
    has_keys = rrc_container != FROM_GERAN
    value = Bits("0" + f"{has_keys:d}" * 4 + "000100").octets(iu.open_type(rrc_container))
    value.put(1, instances - 1).put(2, 1)
    if has_keys:
        value.put(4, 0).octets(IK).put(4, 1).octets(CK)
    return value.put(2, 0).octets(b"\1")


def request(domain, port, n=1, instances=1, container=FROM_UTRAN, rabs=True, integrity=(0,), whole_container=None,
            formats=iu.AMR_FORMATS):
    if domain == CS:
        rab = iu.rab_for_relocation(1, iu.LOOPBACK, port, formats=formats)
    else:
        rab = iu.rab_for_relocation(5, iu.LOOPBACK, port, teid=b"\0\0\0\7", rate=64000)
    ies = {iu.IMSI: iu.imsi_ie(imsi_of(n))} if n else {}
    ies |= {iu.CAUSE: b"\x0a\x80"} | iu.domain_ie(domain)
    ies |= {TO_TARGET: whole_container or source_container(container, instances)}
    ies |= {RAB_LIST: iu.items(RAB_ITEM, [rab])} if rabs else {}
    ies |= {iu.INTEGRITY: iu.algorithms(integrity), iu.ENCRYPTION: iu.algorithms([1, 0])} if integrity else {}
    return iu.pdu(ALLOCATION, ies | {iu.CONN_ID: b"\x80\0\x09"})


def relocation_command(container=RECONFIGURATION):
    return iu.pdu(PREPARATION, {TO_SOURCE: b"\0" + lv(container)}, iu.SUCCESSFUL)
