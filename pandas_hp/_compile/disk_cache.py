"""Compiled kernels on disk. A file that cannot be read or written only costs a compilation.

numba's own cache raises when the disk is full or a file is damaged, and runs machine code that it
has not checked. Processes that compile at the same time can also overwrite its shared index. Here
each compiled signature is one file, with a checksum and a short name (Windows limits paths to 260
characters). numba still chooses the folder.
"""

import hashlib
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import numba
from numba.core.base import BaseContext
from numba.core.caching import FunctionCache
from numba.core.codegen import Codegen
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


class DiskCache(FunctionCache):
    def _path(self, signature: object, codegen: Codegen) -> Path:
        key = (
            self._py_func.__qualname__,  # It ends in the digest of the sources.
            self._cache_file._source_stamp,  # In a frozen application, that of the executable.
            self._index_key(signature, codegen),  # The argument types and the processor.
            (sys.implementation.cache_tag, numba.__version__, numba.config.BOUNDSCHECK),
        )
        return Path(self.cache_path, f"{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.nbc")

    def load_overload(self, signature: object, context: BaseContext) -> CompileResult | None:
        context.refresh()
        with suppress(Exception):
            path = self._path(signature, context.codegen())
            stored = path.read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == _checksum(path, content):
                return self._impl.rebuild(context, pickle.loads(content))
        return None

    def save_overload(self, signature: object, result: CompileResult) -> None:
        with suppress(Exception):
            if not self._impl.check_cachable(result):
                return
            path, content = self._path(signature, result.codegen), dumps(self._impl.reduce(result))
            path.parent.mkdir(parents=True, exist_ok=True)
            temporary = path.with_name(f"{uuid.uuid4().hex[:20]}.tmp")
            try:
                temporary.write_bytes(_checksum(path, content) + content)
                temporary.replace(path)
            finally:
                temporary.unlink(missing_ok=True)
