matrix columns_of(array[] vector vectors) {
  matrix[rows(vectors[1]), size(vectors)] result;
  for (i in 1:size(vectors)) {
    result[ : , i] = vectors[i];
  }
  return result;
}
