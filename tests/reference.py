"""The link's stages in plain Python, a bit at a time, as docs/wire-format.md words them."""


def pack(colours, depths):
    pixel = 0
    for colour, depth in zip(colours, depths, strict=True):
        pixel = pixel << depth | colour >> (8 - depth)
    return pixel


def serialize(pixels, bits, lanes):
    k = bits // lanes
    return [
        sum((pixel >> (lane * k + k - 1 - clock) & 1) << lane for lane in range(lanes))
        for pixel in pixels
        for clock in range(k)
    ]


def invert(words, lanes, tie):
    """Each word is compared with the wires, so each decision waits for the one before."""
    mask, wires, pol2, sent = (1 << lanes) - 1, 0, 0, []
    for word in words:
        differ = 2 * ((word ^ wires) & mask).bit_count()
        if differ != lanes:
            pol2 = int(differ > lanes)
        elif tie != "hold":
            pol2 = int(tie == "invert")
        wires = word ^ mask * pol2
        sent.append(wires | pol2 << lanes)
    return sent


def transitions(words, bit):
    levels = [0] + [word >> bit & 1 for word in words]
    return sum(levels[i] != levels[i + 1] for i in range(len(words)))


def bit_string(values, width):
    return "".join(f"{value:0{width}b}" for value in values)


def cut(bits, lanes):
    return [int(bits[at : at + lanes].ljust(lanes, "0"), 2) for at in range(0, len(bits), lanes)]


def crc(bits, polynomial, width, register):
    for bit in bits:
        carry = (register >> (width - 1)) ^ int(bit)
        register = (register << 1 & (1 << width) - 1) ^ polynomial * carry
    return register


def crc16(bits):
    return crc(bits, 0x1021, 16, 0xFFFF)


def packet(lanes, payload=(), stream=0, frame=0, flags=0, x=0, y=0, count=0):
    byte = stream | frame << 5
    header = byte | crc(f"{byte:08b}", 0b0011, 4, 0) << 8 | flags << 12
    fields = bit_string([header, x, y, count], 16)
    words = cut(bit_string([0xEB90], 16) + fields + bit_string([crc16(fields)], 16), lanes)
    if payload:
        words += [*payload, *cut(bit_string([crc16(bit_string(payload, lanes))], 16), lanes)]
    return words
