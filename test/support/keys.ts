/** A key pair that protects nothing but test data and the sample set. */
export const RECIPIENT = 'age16x3f47sq4fqkhxefstw8w96ew6gnm2p27yc3kewx6dp55ydu7yjqnq3xfl';
export const IDENTITY = 'AGE-SECRET-KEY-1R3M044HGY3C5VP7NG6LNGK9Y3JQZFEK674UQPMM598XFPYR2RGDQFL2TP2';
