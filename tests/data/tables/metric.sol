MeshVersionFormatted 2
Dimension 3
SolAtVertices
4
1 3
1 2 3 4 5 6
1 0 1 0 0 1
1 0 1 0 0 1
1 0 1 0 0 1
End
