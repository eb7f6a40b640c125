import os

from app.jobs.__main__ import THREAD_CAPS

# Before NumPy loads. Its idle threads spin, which slows tests that run side by side many times over.
os.environ.update(dict.fromkeys(THREAD_CAPS, "1"))
