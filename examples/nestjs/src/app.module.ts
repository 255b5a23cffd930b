import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { TransactionManager } from 'flushpoint';
import { DataSource } from 'typeorm';
import { Account } from './account.js';
import { InterestService, TransferService } from './accounts.service.js';

@Module({
  imports: [
    TypeOrmModule.forRoot({
      type: 'better-sqlite3',
      database: ':memory:',
      entities: [Account],
      synchronize: true,
    }),
    TypeOrmModule.forFeature([Account]),
  ],
  providers: [
    // The one provider that Flushpoint needs.
    {
      provide: TransactionManager,
      inject: [DataSource],
      useFactory: (dataSource: DataSource) => new TransactionManager(dataSource),
    },
    TransferService,
    InterestService,
  ],
})
export class AppModule {}
