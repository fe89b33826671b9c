"""A batch for tests, in a module that a worker can import."""

import os

from running.plant import wait_for

from reprep.running.workers.batches import Batch, Done


class Witness(Batch):
    """Gives its number, and the process that it ran in. The run's own waits for a worker's."""

    classes, seconds = 1, 1.0

    def __init__(self, number, folder):
        self.number, self.folder, self.home = number, folder, os.getpid()

    def run(self):
        if os.getpid() == self.home:
            wait_for(lambda: any(self.folder.iterdir()))
        else:
            (self.folder / str(self.number)).touch()
        if self.number < 0 and os.getpid() != self.home:
            raise MemoryError("no room")
        return Done(1, {}, {self.number: os.getpid()})
