from app.threads import cap_library_threads

# Before NumPy loads. Its idle threads spin, which slows tests that run side by side many times over.
cap_library_threads()
