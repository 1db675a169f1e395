crimson	mrlsh-signature/1;dimensions=3;hashes=16;metric=cosine;planes=gaussian;precision=32;seed=1 1 0 1 0 0 0 0 1 1 0 0 0 0 1 0 0
scarlet	mrlsh-signature/1;dimensions=3;hashes=16;metric=cosine;planes=gaussian;precision=32;seed=1 1 0 1 0 0 0 1 1 1 0 0 0 0 1 0 0
ruby	mrlsh-signature/1;dimensions=3;hashes=16;metric=cosine;planes=gaussian;precision=32;seed=1 1 0 1 0 1 0 0 1 1 0 0 0 0 1 0 1
navy	mrlsh-signature/1;dimensions=3;hashes=16;metric=cosine;planes=gaussian;precision=32;seed=1 0 0 1 0 1 0 0 1 0 1 0 0 1 0 1 1
cobalt	mrlsh-signature/1;dimensions=3;hashes=16;metric=cosine;planes=gaussian;precision=32;seed=1 0 0 1 0 1 0 0 1 0 1 0 0 1 0 1 1
azure	mrlsh-signature/1;dimensions=3;hashes=16;metric=cosine;planes=gaussian;precision=32;seed=1 0 0 0 0 1 0 0 1 0 1 0 0 1 0 1 1
olive	mrlsh-signature/1;dimensions=3;hashes=16;metric=cosine;planes=gaussian;precision=32;seed=1 1 0 1 1 0 0 1 1 1 0 0 0 0 1 1 0
lemon	mrlsh-signature/1;dimensions=3;hashes=16;metric=cosine;planes=gaussian;precision=32;seed=1 1 0 1 1 0 0 1 1 1 0 0 0 0 1 1 0
