import { Column, Entity, PrimaryColumn, VersionColumn } from 'typeorm';

@Entity()
export class Account {
  @PrimaryColumn()
  id!: number;

  @Column()
  balance!: number;

  @VersionColumn()
  version!: number;
}
