/* Preloaded into the cluster's servers to turn a wildcard bind into a loopback one.
 *
 * The shuffle handler and the application master (client port, task umbilical, web
 * UI) listen on every interface and have no setting to stop that. The cluster has no
 * authentication, so it must not be reachable from another machine. IPv4 is enough
 * because the JVMs run with java.net.preferIPv4Stack.
 */
#define _DEFAULT_SOURCE
#include <netinet/in.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

int bind(int fd, const struct sockaddr *address, socklen_t size)
{
    struct sockaddr_in local;

    if (address && size >= sizeof local && address->sa_family == AF_INET) {
        memcpy(&local, address, sizeof local);
        if (local.sin_addr.s_addr == htonl(INADDR_ANY)) {
            local.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
            return (int)syscall(SYS_bind, fd, &local, sizeof local);
        }
    }
    return (int)syscall(SYS_bind, fd, address, size);
}
