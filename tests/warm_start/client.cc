// This stands in for the program, also under mpirun. The server whose socket
// CAVITY_SERVER names does the work, and answers with the exit status.

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <string>

int main()
{
  sockaddr_un address{AF_UNIX, {}};
  if (const char *const path = std::getenv("CAVITY_SERVER"))
    std::string(path).copy(address.sun_path, sizeof(address.sun_path) - 1);

  const int     connection = socket(AF_UNIX, SOCK_STREAM, 0);
  unsigned char status     = 0;
  if (connect(connection, reinterpret_cast<sockaddr *>(&address), sizeof(address)) != 0 ||
      read(connection, &status, 1) != 1)
    {
      std::fputs("warm start: the server did not answer\n", stderr);
      std::abort();
    }
  return status;
}
