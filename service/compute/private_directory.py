"""A directory in which nobody but this user and the machine's administrators may write."""

import os
import stat
from pathlib import Path

# Windows' fixed identifiers: SYSTEM, Administrators, CREATOR OWNER and OWNER RIGHTS.
_TRUSTED = {"S-1-5-18", "S-1-5-32-544", "S-1-3-0", "S-1-3-4"}
_DENYING_ENTRY = 1
# FILE_GENERIC_READ, FILE_GENERIC_EXECUTE, GENERIC_READ and GENERIC_EXECUTE.
_READING_RIGHTS = 0x120089 | 0x1200A0 | 0x80000000 | 0x20000000


def _is_private_on_windows(path: Path) -> bool:
    """By its owner and its access list. A list that cannot be read counts as open to all."""
    try:
        import win32api
        import win32security as security

        token = security.OpenProcessToken(win32api.GetCurrentProcess(), security.TOKEN_QUERY)
        user = security.GetTokenInformation(token, security.TokenUser)[0]
        wanted = security.OWNER_SECURITY_INFORMATION | security.DACL_SECURITY_INFORMATION
        found = security.GetNamedSecurityInfo(str(path), security.SE_FILE_OBJECT, wanted)
        if (access := found.GetSecurityDescriptorDacl()) is None:  # as on a FAT drive
            return False
        writers = [found.GetSecurityDescriptorOwner()]
        for (kind, _), rights, *_, who in map(access.GetAce, range(access.GetAceCount())):
            if kind != _DENYING_ENTRY and rights & 0xFFFFFFFF & ~_READING_RIGHTS:
                writers.append(who)
        trusted = _TRUSTED | {security.ConvertSidToStringSid(user)}
        return trusted.issuperset(map(security.ConvertSidToStringSid, writers))
    except Exception:
        return False


def make_private_directory(path: Path) -> bool:
    """Makes it if need be, and says whether it is private."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.mkdir(mode=0o700, exist_ok=True)
        found = path.stat()
    except OSError:
        return False
    if os.name != "posix":
        return _is_private_on_windows(path)
    return found.st_uid == os.getuid() and not found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
