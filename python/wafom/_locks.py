"""The lock under which SciPy is imported, and its direction numbers are first read.

SciPy's modules import one another in cycles, so two threads that enter them at different places can
deadlock. In older releases, a second thread can also see Sobol's direction numbers half loaded.
"""

import os
import threading

scipy_lock = threading.RLock()

if hasattr(os, "register_at_fork"):  # A child must not inherit the lock from another thread.
    os.register_at_fork(
        before=scipy_lock.acquire,
        after_in_parent=scipy_lock.release,
        after_in_child=scipy_lock.release,
    )
