import { provide } from './provide';

export default async () => {
  await provide('POSTGRES');
  await provide('MARIADB');
};
