/* Expands each FILE into FILE.out with libmspack, and leaves none where that fails. */
#include <mspack.h>
#include <stdio.h>

int main(int count, char **files) {
  struct msszdd_decompressor *szdd = mspack_create_szdd_decompressor(NULL);
  struct mskwaj_decompressor *kwaj = mspack_create_kwaj_decompressor(NULL);
  for (int at = 1; at < count; at++) {
    char out[4096];
    snprintf(out, sizeof out, "%s.out", files[at]);
    int error = szdd->decompress(szdd, files[at], out);
    if (error == MSPACK_ERR_SIGNATURE) error = kwaj->decompress(kwaj, files[at], out);
    if (error) remove(out);
  }
  return 0;
}
