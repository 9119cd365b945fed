"""CasADi misreads the 4-byte constants (`l`) of a binary .nl file, so they are rewritten as real numbers (`n`)."""

import struct

LIST_OPERATORS = {11, 12, 54}
RANGE_BYTES = {b"0": 16, b"1": 8, b"2": 8, b"3": 0, b"4": 8}


def widened(contents: bytes) -> bytes:
    """The same little-endian file without them. Outside expressions, records are only stepped over."""
    *header, data = contents.split(b"\n", 10)
    variables, constraints = map(int, header[1].split()[:2])
    pieces, copied, at = [b"\n".join([*header, b""])], 0, 0

    def integer(offset: int = 0) -> int:
        return int(struct.unpack_from("<i", data, at + offset)[0])

    while at < len(data):
        letter, at = data[at : at + 1], at + 1
        match letter:
            case b"l":
                pieces += [data[copied : at - 1], b"n", struct.pack("<d", integer())]
                copied = at = at + 4
            case b"o":
                at += 8 if integer() in LIST_OPERATORS else 4
            case b"s" | b"v" | b"C" | b"n" | b"O":
                at += {b"s": 2, b"v": 4, b"C": 4}.get(letter, 8)
            case b"r" | b"b":
                for _ in range(constraints if letter == b"r" else variables):
                    at += 1 + RANGE_BYTES[data[at : at + 1]]
            case b"x" | b"d" | b"k":
                at += 4 + integer() * (4 if letter == b"k" else 12)
            case b"J" | b"G" | b"V":
                at += (12 if letter == b"V" else 8) + 12 * integer(4)
            case b"S":
                at += 12 + integer(8) + integer(4) * (12 if integer() & 4 else 8)
            case _:
                raise ValueError(f"no record opens with {letter!r}")
    return b"".join([*pieces, data[copied:]])
