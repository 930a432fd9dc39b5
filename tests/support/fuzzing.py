"""Seeded damage to the inputs of parsers."""

import re


def mutated(rng, content):
    """Bytes with a few spans dropped, copied, moved or overwritten."""
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        end = start + rng.choice((0, 1, 2, 10, 60, 400))
        noise = rng.choice((b"", b"(", b")", b"<", b">", b'"', b"\\", b"&", b"#", b":", b" ", b"\0", b"\xff", b"7"))
        content = content[:start] + rng.choice((noise, content[other : other + rng.randint(1, 80)])) + content[end:]
    return content


def spliced(rng, text, splices):
    """Text with a token or two dropped or replaced, so that it often still parses. Single spaces part the splices."""
    pieces, foreign = re.findall(r"\w+|\W", text), [" ", *splices.split(" ")]
    for _ in range(rng.randint(1, 2)):
        start = rng.randrange(len(pieces))
        pieces[start : start + rng.randint(0, 2)] = [rng.choice(("", rng.choice(pieces), rng.choice(foreign)))]
    return "".join(pieces)
