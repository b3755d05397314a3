from smnuc import *  # noqa: F403
