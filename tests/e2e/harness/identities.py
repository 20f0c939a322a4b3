# SPDX-License-Identifier: AGPL-3.0-or-later
"""The messages of TS 24.008 that carry an identity, each as a function of that."""
from . import lai, lv
from .packet_client import llc
from .phone import CLASSMARK2, MM

HERE, ELSEWHERE = lai("001-01", 1), lai("001-01", 77)
IMEI = bytes.fromhex("0a 10 00 01 00 00 00 01")
RADIO_CAPABILITY = lv(bytes.fromhex("1493b2a5648000"))


def tmsi_identity(tmsi):
    return b"\xf4" + tmsi.to_bytes(4, "big")


def gmm(content, **options):
    return llc(1, content, ciphered=False, **options)


def detach(identity):
    return bytes([MM, 0x01]) + CLASSMARK2[:1] + lv(identity)


def location_update(identity, area=HERE):
    return bytes([MM, 0x08, 0x70]) + area + CLASSMARK2[:1] + lv(identity)


def service_request(identity, service=1):
    return bytes([MM, 0x24, 0x70 | service]) + lv(CLASSMARK2) + lv(identity)


def emergency_request(identity):
    return service_request(identity, 2)


def re_establishment(identity):
    return bytes([MM, 0x28, 0x07]) + lv(CLASSMARK2) + lv(identity) + b"\x13" + HERE


def paging_response(identity):
    return b"\x06\x27\x07" + lv(CLASSMARK2) + lv(identity)


def identity_response(identity):
    """With a sequence number."""
    return bytes([MM, 0x59]) + lv(identity)


def location_accept(identity):
    return bytes([MM, 0x02]) + HERE + b"\x17" + lv(identity)


def attach(identity, area=HERE):
    return bytes.fromhex("0801 02e5e0 71 0000") + lv(identity) + area + b"\0" + RADIO_CAPABILITY


def gmm_identity_response(identity):
    return b"\x08\x16" + lv(identity)


def area_update(identity=None, area=HERE):
    p_tmsi = b"\x18" + lv(identity) if identity else b""
    return b"\x08\x08\x70" + area + b"\0" + RADIO_CAPABILITY + b"\x19\1\2\3" + p_tmsi


def gmm_detach(identity):
    return b"\x08\x05\x09\x18" + lv(identity)


def gmm_service_request(identity):
    return b"\x08\x0c\x20" + lv(identity)


def attach_accept(identity):
    return b"\x08\x02\x01\x49\x44" + HERE + b"\0\x17\x16\x18" + lv(identity)


CIRCUIT = [detach, location_update, service_request, emergency_request, re_establishment, paging_response]
