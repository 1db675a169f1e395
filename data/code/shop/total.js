export function total(lines, tax) {
  const net = lines.reduce((sum, line) => sum + line.price * line.count, 0);
  return Math.round(net * (1 + tax));
}
