"""When the apps' server may end a kernel."""

from typing import Any

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager

GRACE_ROUNDS = 10  # rounds of culling that a page may take to connect


class Kernels(AsyncMappingKernelManager):
    """A kernel that was kept warm has long been idle, so Jupyter would end it while its page still loads."""

    def notify_connect(self, kernel_id: str) -> None:
        super().notify_connect(kernel_id)
        if kernel_id in self:
            kernel: Any = self.get_kernel(kernel_id)
            kernel.rounds_waited = GRACE_ROUNDS

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        """Voila does not call this for the kernels that lie ready in its pool."""
        kernel: Any = self.get_kernel(kernel_id)
        kernel.rounds_waited = getattr(kernel, "rounds_waited", 0) + 1
        if kernel.rounds_waited > GRACE_ROUNDS:
            await super().cull_kernel_if_idle(kernel_id)
