beach.jpg	mrlsh-signature/1;alphabet=hex;dimensions=64;hashes=16;metric=hamming;seed=1 1 0 1 0 1 0 1 0 1 1 1 0 0 1 1 1
beach-small.jpg	mrlsh-signature/1;alphabet=hex;dimensions=64;hashes=16;metric=hamming;seed=1 1 0 1 0 1 0 1 0 1 1 1 0 0 1 1 1
forest.jpg	mrlsh-signature/1;alphabet=hex;dimensions=64;hashes=16;metric=hamming;seed=1 0 0 0 0 0 1 0 0 1 0 0 0 1 0 0 1
forest-cropped.jpg	mrlsh-signature/1;alphabet=hex;dimensions=64;hashes=16;metric=hamming;seed=1 0 0 0 0 0 1 0 0 1 0 0 0 1 0 0 1
tower.jpg	mrlsh-signature/1;alphabet=hex;dimensions=64;hashes=16;metric=hamming;seed=1 0 1 0 0 1 0 1 0 0 1 0 0 0 0 1 1
