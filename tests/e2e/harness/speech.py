# SPDX-License-Identifier: AGPL-3.0-or-later
"""Real speech, its codecs by way of sox, and the payload formats of RFC 4867."""
import array
import ctypes
import math
import operator
import struct
import subprocess
import time

from . import up

AMR_BITS = {"amr-nb": [95, 103, 118, 134, 148, 159, 204, 244, 39],
            "amr-wb": [132, 177, 253, 285, 317, 365, 397, 461, 477, 40]}
MAGIC = {"amr-nb": b"#!AMR\n", "amr-wb": b"#!AMR-WB\n"}
FRAME_LEN = {"al": 160, "ul": 160, "gsm": 33}
NO_DATA = b"\x7c"
# In the GAN Classmark
REDUNDANCY, BANDWIDTH_EFFICIENT = {up.CLASSMARK: b"\x12\x01"}, {up.CLASSMARK: b"\x12\x10"}


def rate_of(codec):
    return 16000 if codec == "amr-wb" else 8000


def sox(data, *arguments):
    return subprocess.run(["sox", "-D", *map(str, arguments)], input=data, capture_output=True, check=True).stdout


def pcm(rate):
    return "-t", "s16", "-c", "1", "-r", rate


def speak(text="The quick brown fox jumps over the lazy dog"):
    """Two seconds, at 16 kHz."""
    wav = subprocess.run(["espeak-ng", "--stdout", text], capture_output=True, check=True).stdout
    return sox(wav, "-v", "0.7", "-t", "wav", "-", *pcm(16000), "-", "trim", "0", "2")


def frame_bits(codec, kind):
    return 0 if kind >= 14 else AMR_BITS[codec][kind]


def encode_wideband(sound):
    """Debian's sox cannot."""
    library, out = ctypes.CDLL("libvo-amrwbenc.so.0"), ctypes.create_string_buffer(64)
    library.E_IF_init.restype = ctypes.c_void_p
    state = ctypes.c_void_p(library.E_IF_init())
    sizes = (library.E_IF_encode(state, 2, sound[at:at + 640], out, 0) for at in range(0, len(sound) - 639, 640))
    return [out.raw[:size] for size in sizes]


def encode(sound, codec):
    """Frames; those of AMR with their table of contents."""
    if codec == "amr-wb":
        return encode_wideband(sound)
    data = sox(sound, *pcm(16000), "-", "-t", codec, "-r", 8000, *("-C", 7) * (codec == "amr-nb"), "-")
    data, frames = data.removeprefix(MAGIC.get(codec, b"")), []
    while data:
        size = FRAME_LEN.get(codec) or 1 + (frame_bits(codec, data[0] >> 3) + 7) // 8
        frames.append(data[:size])
        data = data[size:]
    return frames


def decode(frames, codec, rate=16000):
    source = "-t", codec, "-c", 1, "-r", rate_of(codec), "-"
    return sox(MAGIC.get(codec, b"") + b"".join(frames), *source, *pcm(rate), "-")


def level(sound):
    samples = array.array("h", sound)
    return math.sqrt(sum(map(operator.mul, samples, samples)) / len(samples))


def likeness(sound, original, max_delay=320):
    """Their correlation, at the best delay. Both are at 16 kHz."""
    x, y = array.array("h", sound), array.array("h", original)[:-max_delay]

    def product(delay, step):
        return abs(sum(map(operator.mul, x[delay::step], y[::step])))
    best_delay = max(range(max_delay), key=lambda delay: product(delay, step=13))
    return product(best_delay, step=1) / len(y) / level(sound) / level(original)


def bits_of(data):
    return "".join(f"{octet:08b}" for octet in data)


def octets_of(bits):
    return int(bits + "0" * (-len(bits) % 8), 2).to_bytes((len(bits) + 7) // 8, "big") if bits else b""


def pack(frames, request=15, efficient=False, codec="amr-nb"):
    fields = [f"{request:04b}"]
    fields += [f"{index + 1 < len(frames):d}" + bits_of(frame[:1])[1:6] for index, frame in enumerate(frames)]
    fields += [bits_of(frame[1:])[:frame_bits(codec, frame[0] >> 3)] for frame in frames]
    return octets_of("".join(fields)) if efficient else b"".join(map(octets_of, fields))


def unpack(payload, efficient=False, codec="amr-nb"):
    """The mode request, and the frames."""
    bits = bits_of(payload)

    def take(count):
        nonlocal bits
        field, bits = bits[:count], bits[count if efficient else count + -count % 8:]
        assert len(field) == count
        return field
    request, contents = int(take(4), 2), [take(6)]
    while contents[-1][0] == "1":
        contents.append(take(6))
    frames = [octets_of("0" + entry[1:]) + octets_of(take(frame_bits(codec, int(entry[1:5], 2)))) for entry in contents]
    assert bits == "0" * len(bits) and len(bits) < 8
    return request, frames


def rtp_packet(payload_type, sequence, timestamp, payload, ssrc=7):
    return struct.pack(">BBHII", 0x80, payload_type, sequence % 2**16, timestamp % 2**32, ssrc) + payload


def send(end, payload, sequence, timestamp, ssrc=7):
    end.socket.sendto(rtp_packet(end.payload_type, sequence, timestamp, payload, ssrc), end.remote)


def is_keep_alive(payload):
    """An AMR frame without data, or a data frame of an idle circuit"""
    return len(payload) <= 2 or set(payload) == {0xff} and len(payload) < 80


def receive(end):
    """The sequence number, the timestamp and the payload. What only keeps the channel alive is skipped."""
    deadline = time.monotonic() + end.socket.gettimeout()
    while time.monotonic() < deadline:
        packet = end.socket.recv(2048)
        assert packet[1] & 0x7f == end.payload_type
        if not is_keep_alive(packet[12:]):
            return *struct.unpack(">HI", packet[2:8]), packet[12:]
    raise TimeoutError


def steps(numbers, modulus=2**32):
    return [(b - a) % modulus for a, b in zip(numbers, numbers[1:])]
