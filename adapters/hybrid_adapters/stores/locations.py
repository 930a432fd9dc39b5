"""Tell the kinds of store location apart, and make them fit to show."""

import re


def is_endpoint(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


def is_postgres(location: str) -> bool:
    return location.lower().startswith(("postgresql://", "postgres://"))


def without_secrets(location: str) -> str:
    """Drop a URL's credentials and parameters, even if the password has an unescaped `@`, `/`, `?` or `#`."""
    scheme, separator, rest = location.partition("://")
    if not separator:
        return re.sub(r"(?is)\bpassword\s*=.*", "password=...", location)
    rest = re.sub(r"\?[\w.-]+=.*", "", rest, flags=re.DOTALL) if _parameters_follow_host(rest) else rest
    return f"{scheme}://{rest.rpartition('@')[2].partition('?')[0]}"


def _parameters_follow_host(rest: str) -> bool:
    """Whether the first `?` ends a well-formed address, rather than standing inside a password."""
    return re.match(r"([^/?]*@)?(\[[^]]*\]|[^:/?@]*)(:\d+)?(/[^?]*)?\?", rest) is not None
