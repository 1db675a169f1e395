crimson	mrlsh-signature/1;dimensions=3;hashes=16;metric=euclidean;seed=1;width=1.2 1 4294967295 1 4294967295 0 4294967295 0 1 1 4294967295 4294967295 0 0 1 0 0
scarlet	mrlsh-signature/1;dimensions=3;hashes=16;metric=euclidean;seed=1;width=1.2 1 4294967295 1 0 0 4294967295 0 1 1 4294967295 4294967295 0 4294967295 1 0 0
ruby	mrlsh-signature/1;dimensions=3;hashes=16;metric=euclidean;seed=1;width=1.2 1 4294967295 1 4294967295 0 4294967295 0 1 1 4294967295 4294967295 0 0 1 0 1
navy	mrlsh-signature/1;dimensions=3;hashes=16;metric=euclidean;seed=1;width=1.2 0 4294967295 0 4294967295 1 0 0 0 0 0 0 0 1 0 0 1
cobalt	mrlsh-signature/1;dimensions=3;hashes=16;metric=euclidean;seed=1;width=1.2 4294967295 4294967295 0 4294967295 1 0 0 0 0 0 4294967295 0 1 0 1 2
azure	mrlsh-signature/1;dimensions=3;hashes=16;metric=euclidean;seed=1;width=1.2 4294967295 4294967294 0 4294967294 1 4294967295 0 0 0 0 4294967295 0 2 4294967295 1 2
olive	mrlsh-signature/1;dimensions=3;hashes=16;metric=euclidean;seed=1;width=1.2 0 0 0 0 0 0 0 0 1 4294967295 4294967295 0 0 0 1 0
lemon	mrlsh-signature/1;dimensions=3;hashes=16;metric=euclidean;seed=1;width=1.2 1 0 1 1 0 4294967295 1 1 1 4294967295 4294967295 4294967295 0 1 1 0
