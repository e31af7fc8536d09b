aspect Q: rcc8 of boxes
link apart: forall p, q in People. p < q -> Q[p, q] = disjoint
